package phantom

// Abdomen is a thick slice through a liver, with the arms down, so that rays from
// side to side lose nearly all their photons. Water is 1, and the image is about
// 500 mm wide.
func Abdomen() Ellipses {
	es := Ellipses{
		{0.9, 0, 0, 0.7, 0.52, 0}, {0.14, 0, 0, 0.66, 0.48, 0}, {-0.14, 0, 0.01, 0.61, 0.43, 0}, // fat, muscle, fat
		{0.19, -0.3, 0.07, 0.28, 0.3, -20}, {0.07, -0.12, 0.16, 0.035, 0.02, 30}, // liver and a vein
		{0.19, 0.42, -0.13, 0.1, 0.19, -30},                                      // spleen
		{0.12, 0.25, 0.17, 0.16, 0.13, 20}, {-1.02, 0.23, 0.24, 0.06, 0.035, 10}, // stomach and its gas
		{0.32, 0.07, -0.08, 0.045, 0.045, 0},                                                                // aorta
		{0.75, 0, -0.25, 0.095, 0.08, 0}, {-0.4, 0, -0.25, 0.08, 0.065, 0}, {0.7, 0, -0.38, 0.018, 0.04, 0}, // spine
	}
	for _, side := range []float64{-1, 1} {
		es = append(
			es,
			Ellipse{
				0.9,
				side * 0.845,
				-0.04,
				0.135,
				0.2,
				0,
			},
			Ellipse{0.15, side * 0.845, -0.04, 0.11, 0.17, 0}, // an arm
			Ellipse{0.9, side * 0.85, -0.06, 0.04, 0.045, 0},
			Ellipse{-0.9, side * 0.85, -0.06, 0.022, 0.026, 0},
		)
		es = append(es, ribs(side, 0.635, 0.455, Ellipse{Value: 0.6, A: 0.035, B: 0.014}, -55, -28, 0, 28, 52)...)
	}
	return es
}

// Lesions lie in the liver of Abdomen. They are 8 mm wide, and 60 HU darker than it.
func Lesions() Ellipses {
	var es Ellipses
	for _, at := range [][2]float64{{-0.46, 0.02}, {-0.33, -0.06}, {-0.2, -0.02}, {-0.34, 0.11}, {-0.25, 0.25}} {
		es = append(es, Ellipse{-0.06, at[0], at[1], 0.016, 0.016, 0})
	}
	return es
}
