package paper

// figure is one row of one of the paper's tables, as printed there.
type figure struct{ psnr, iterations, seconds string }

// published holds the paper's tables by image, and then by alpha and grid. Its
// times are from seven machines of 40 cores, with a process for each subdomain.
var published = map[string]map[string]figure{
	"peppers": {
		"5 8x8": {"23.88", "26", "0.34"}, "10 8x8": {"24.55", "11", "0.15"}, "20 8x8": {"23.91", "8", "0.12"},
		"10 1x1": {"24.55", "", "0.71"}, "10 2x2": {"24.55", "9", "0.70"}, "10 4x4": {"24.55", "10", "0.23"}, "10 16x16": {"24.55", "14", "0.20"},
		"10 1x4": {"24.55", "7", "0.57"}, "10 1x16": {"24.55", "8", "0.22"}, "10 1x64": {"24.55", "13", "0.19"}, "10 1x256": {"24.55", "23", "1.05"},
	},
	"boat": {
		"5 8x8": {"24.27", "94", "46.23"}, "10 8x8": {"24.86", "10", "7.08"}, "20 8x8": {"24.12", "6", "4.64"},
		"10 1x1": {"24.86", "", "53.24"}, "10 2x2": {"24.86", "10", "50.14"}, "10 4x4": {"24.86", "10", "14.47"}, "10 16x16": {"24.86", "10", "4.70"},
		"10 1x4": {"24.86", "7", "37.54"}, "10 1x16": {"24.86", "7", "10.53"}, "10 1x64": {"24.86", "9", "6.86"}, "10 1x256": {"24.86", "14", "7.01"},
	},
}
