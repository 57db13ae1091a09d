# A comment, then a block of pairs and an empty block.
data_general
_rlnTomoSubTomosAre2DStacks 0
_rlnImageName 'not the table'
_note
;two
lines
;
data_nothing
DATA_whatever
LOOP_
_ourOwn
_RLNIMAGENAME #2 [a remark]
_ourOwn #3
_list
"it's here"	1@a.mrcs	'say "so"' [1, 2, 3]  # Trailing.

data_x 000002@>a.mrcs '' [0,0]
x '3@a.mrcs:mrcs'
  y [4]
data_last
loop_
_empty
