data_

loop_
_cisTEMPositionInStack #1
_cisTEMAnglePsi #2
_cisTEMXShift #3
_cisTEMDefocus1 #4
_cisTEMPixelSize #5
_cisTEMMicroscopeVoltagekV #6
_cisTEMMicroscopeCsMM #7
_cisTEMImageActivity #8
_cisTEMBest2DClass #9
_cisTEMPhaseShift #10
_cisTEMStackFilename #11
1 10.0 -2.5 15000 1.5 300 2.7 1 -2 0 'a b.mrc'
2 20.0 1.5 16000 1.5 200 2.7 -1 3 0.5 'a b.mrc'
3 30.0 0.5 17000 1.5 200 2.7 1 3 0.5 'c.mrc'
