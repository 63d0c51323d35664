//go:build !amd64

package simd

var useAVX2 = false

const noAssembly = "simd: no assembly for this processor"

// These stand in for the assembly and are never reached.

func smearAVX2(*float32, int, *float32, int64, int64, float32) { panic(noAssembly) }

func traceAVX2(*float32, int, *float32, *float32, *float32, int, int, float32, float32) {
	panic(noAssembly)
}

func filterAVX2(*float32, int, *float32, *float32, int, int) { panic(noAssembly) }

func combineAVX2(*float32, *float32, *float32, int, float32, float32) { panic(noAssembly) }

func multiplyAVX2(*float32, *float32, *float32, int) { panic(noAssembly) }

func dotAVX2(*float32, *float32, int) float32 { panic(noAssembly) }

func transposeAVX2(*float32, int, *float32, int) { panic(noAssembly) }

func ascendAVX2(*Variation, *float32, *float32, int, int) { panic(noAssembly) }

func divergenceAVX2(*float32, *float32, *float32, *float32, int, float32) { panic(noAssembly) }

func moveAVX2(*Swarm, *Field, int, int) { panic(noAssembly) }

func depositAVX2(*Swarm, *float32, int, int) { panic(noAssembly) }

func subtractSquaresAVX2(*float32, *float32, int, float32, float32) { panic(noAssembly) }

func addPullAVX2(*float32, *float32, *float32, int, float32, float32) { panic(noAssembly) }

func maxAVX2(*float32, int) float32 { panic(noAssembly) }

func expAVX2(*float32, int, float32) { panic(noAssembly) }

func smearFanAVX2(*float32, int, *float32, *Fan, float32) { panic(noAssembly) }

func spreadAVX2(*Sweep, *float32, *float32, *float32, int) { panic(noAssembly) }

func collectAVX2(*Sweep, *float32, *float32, *float32, int) { panic(noAssembly) }

func linkAVX2(*Link, *float32, *float32, int, int) { panic(noAssembly) }

func addProductAVX2(*float32, *float32, *float32, int, float32) { panic(noAssembly) }

func mixAVX2(*float32, int, *float32, int, *float32, int, int, bool) { panic(noAssembly) }

func thresholdAVX2(*float32, *float32, int, float32) float32 { panic(noAssembly) }

func wienerAVX2(*float32, *float32, *float32, int) float32 { panic(noAssembly) }

func ascend3AVX2(_, _, _, _, _, _, _ *float32, _ int, _ float32) { panic(noAssembly) }

func descend3AVX2(_, _, _, _, _, _, _, _ *float32, _ int, _ float32) { panic(noAssembly) }

func dotsAVX2(*float64, *float64, int, *float64, int, int) { panic(noAssembly) }
