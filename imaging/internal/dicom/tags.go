package dicom

type tag uint32

const (
	tagMetaLength         tag = 0x00020000
	tagStoredClass        tag = 0x00020002
	tagStoredInstance     tag = 0x00020003
	tagTransferSyntax     tag = 0x00020010
	tagImageType          tag = 0x00080008
	tagClass              tag = 0x00080016
	tagInstance           tag = 0x00080018
	tagModality           tag = 0x00080060
	tagSourceToDetector   tag = 0x00181110
	tagSourceToPatient    tag = 0x00181111
	tagRotationDirection  tag = 0x00181140
	tagAngularStep        tag = 0x00181144
	tagImagerSpacing      tag = 0x00181164
	tagCollimator         tag = 0x00181181
	tagPrimaryAngle       tag = 0x00181510
	tagSecondaryAngle     tag = 0x00181511
	tagAngleIncrement     tag = 0x00181520
	tagSecondaryIncrement tag = 0x00181521
	tagDetectorPrimary    tag = 0x00181530
	tagDetectorSecondary  tag = 0x00181531
	tagGantryTilt         tag = 0x00181120
	tagTableUp            tag = 0x00181135
	tagTableSideways      tag = 0x00181136
	tagTableAlong         tag = 0x00181137
	tagThickness          tag = 0x00180050
	tagSliceSpacing       tag = 0x00180088
	tagTableTraverse      tag = 0x00181131
	tagFrameOfReference   tag = 0x00200052
	tagPlanePosition      tag = 0x00209113
	tagPlaneOrientation   tag = 0x00209116
	tagWindows            tag = 0x00540012
	tagWindowRanges       tag = 0x00540013
	tagWindowFrom         tag = 0x00540014
	tagWindowTo           tag = 0x00540015
	tagTracers            tag = 0x00540016
	tagSeriesUID          tag = 0x0020000e
	tagSeriesNumber       tag = 0x00200011
	tagInstanceNumber     tag = 0x00200013
	tagPosition           tag = 0x00200032
	tagOrientation        tag = 0x00200037
	tagSamplesPerPixel    tag = 0x00280002
	tagPhotometric        tag = 0x00280004
	tagPlanar             tag = 0x00280006
	tagFrames             tag = 0x00280008
	tagRows               tag = 0x00280010
	tagColumns            tag = 0x00280011
	tagPixelSpacing       tag = 0x00280030
	tagBitsAllocated      tag = 0x00280100
	tagBitsStored         tag = 0x00280101
	tagHighBit            tag = 0x00280102
	tagSigned             tag = 0x00280103
	tagPadding            tag = 0x00280120
	tagPaddingLimit       tag = 0x00280121
	tagIntercept          tag = 0x00281052
	tagSlope              tag = 0x00281053
	tagModalityLUT        tag = 0x00283000
	tagLUTDescriptor      tag = 0x00283002
	tagLUTData            tag = 0x00283006
	tagPixelMeasures      tag = 0x00289110
	tagValueTransform     tag = 0x00289145
	tagWindowVector       tag = 0x00540010
	tagDetectorVector     tag = 0x00540020
	tagDetectorCount      tag = 0x00540021
	tagDetectors          tag = 0x00540022
	tagRotationVector     tag = 0x00540050
	tagRotations          tag = 0x00540052
	tagViewVector         tag = 0x00540090
	tagStartAngle         tag = 0x00540200
	tagSharedGroups       tag = 0x52009229
	tagPerFrameGroups     tag = 0x52009230
	tagFloatPixels        tag = 0x7fe00008
	tagDoublePixels       tag = 0x7fe00009
	tagPixels             tag = 0x7fe00010
	tagItem               tag = 0xfffee000
	tagItemEnd            tag = 0xfffee00d
	tagSequenceEnd        tag = 0xfffee0dd

	undefinedLength = 0xffffffff
)

// kept lists the elements that are read, and whether each is a sequence, which
// a file with implicit value representations does not say.
var kept = map[tag]bool{
	tagTransferSyntax:     false,
	tagImageType:          false,
	tagModality:           false,
	tagRotationDirection:  false,
	tagAngularStep:        false,
	tagSamplesPerPixel:    false,
	tagPhotometric:        false,
	tagPlanar:             false,
	tagFrames:             false,
	tagRows:               false,
	tagColumns:            false,
	tagPixelSpacing:       false,
	tagBitsAllocated:      false,
	tagBitsStored:         false,
	tagHighBit:            false,
	tagSigned:             false,
	tagIntercept:          false,
	tagSlope:              false,
	tagLUTDescriptor:      false,
	tagLUTData:            false,
	tagWindowVector:       false,
	tagDetectorVector:     false,
	tagRotationVector:     false,
	tagViewVector:         false,
	tagStartAngle:         false,
	tagFloatPixels:        false,
	tagDoublePixels:       false,
	tagPixels:             false,
	tagSeriesUID:          false,
	tagSeriesNumber:       false,
	tagInstanceNumber:     false,
	tagPosition:           false,
	tagOrientation:        false,
	tagSourceToDetector:   false,
	tagSourceToPatient:    false,
	tagImagerSpacing:      false,
	tagCollimator:         false,
	tagPrimaryAngle:       false,
	tagSecondaryAngle:     false,
	tagAngleIncrement:     false,
	tagSecondaryIncrement: false,
	tagDetectorPrimary:    false,
	tagDetectorSecondary:  false,
	tagGantryTilt:         false,
	tagTableUp:            false,
	tagTableSideways:      false,
	tagTableAlong:         false,
	tagThickness:          false,
	tagSliceSpacing:       false,
	tagTableTraverse:      false,
	tagFrameOfReference:   false,
	tagWindowFrom:         false,
	tagWindowTo:           false,
	tagPlanePosition:      true,
	tagPlaneOrientation:   true,
	tagWindows:            true,
	tagWindowRanges:       true,
	tagTracers:            true,
	tagPadding:            false,
	tagPaddingLimit:       false,
	tagDetectorCount:      false,
	tagModalityLUT:        true,
	tagPixelMeasures:      true,
	tagValueTransform:     true,
	tagDetectors:          true,
	tagRotations:          true,
	tagSharedGroups:       true,
	tagPerFrameGroups:     true,
}
