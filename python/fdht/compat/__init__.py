"""Replacements for other packages' bases, in their conventions. See docs/migration.md.

- `fdht.compat.fle_2d.FLEBasis2D` replaces `fle_2d.FLEBasis2D`.
- `fdht.compat.fle_3d.FLEBasis3D` replaces `fle_3d.FLEBasis3D`.
- `fdht.compat.aspire.FLEBasis2D` replaces `aspire.basis.FLEBasis2D`, and needs ASPIRE.
"""
