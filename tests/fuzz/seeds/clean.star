# version 30001
data_optics

loop_
_rlnOpticsGroup #1
_rlnOpticsGroupName #2
_rlnVoltage #3
_rlnSphericalAberration #4
_rlnAmplitudeContrast #5
_rlnImagePixelSize #6
_rlnOddZernike #7
_rlnCtfDataArePhaseFlipped #8
1 one 300 2.7 0.1 2.0 [0,1] 0
2 one 300 2.7 0.1 2.0 [0,1] 0

data_particles

loop_
_rlnImageName #1
_rlnOpticsGroup #2
_rlnDefocusU #3
_rlnDefocusAngle #4
_rlnAnglePsi #5
_rlnOriginXAngst #6
_rlnClassNumber #7
1@a.mrcs 2 10000.0 3 5 1 1
2@a.mrcs 1 10000.0 3 5 1 1

