data_model_general

_rlnReferenceDimensionality 2
_rlnPixelSize 1.5

data_model_classes

loop_
_rlnReferenceImage #1
_rlnClassDistribution #2
000001@classes.mrcs 0.25
000002@classes.mrcs 0.75
