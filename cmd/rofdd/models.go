package main

import (
	"github.com/spf13/cobra"

	"github.com/rofdd/rofdd/internal/denoise/noise"
)

// then returns a flag that also acts on its value, once that is parsed.
func (v *value) then(act func()) *value {
	set := v.set
	v.set = func(text string) error {
		defer act()
		return set(text)
	}
	return v
}

// noiseFlags adds the kind of noise, and the parameters of each kind.
func noiseFlags(cmd *cobra.Command, m *noise.Model) {
	f, kind := cmd.Flags(), "gaussian"
	choice(cmd, &kind, "noise", "the kind of noise", kind, noise.Poisson, noise.Speckle, noise.Impulse, noise.Auto)
	f.Lookup("noise").Value.(*value).then(func() {
		if m.Kind = kind; kind == "gaussian" {
			m.Kind = ""
		}
	})
	optional := func(to *noise.Number, parse func(*float64) *value) *value {
		return parse(&to.Value).then(func() { to.Set = true })
	}
	f.Var(positive(&m.Gain), "gain", "poisson: the file's units for each count (default: estimated)")
	f.Var(optional(&m.Offset, finite), "offset", "poisson: the value of no counts (default: estimated)")
	f.Var(optional(&m.ReadNoise, nonNegative), "read-noise", "poisson: the deviation at no counts, in the file's units (default: estimated)")
	choice(cmd, &m.Quantity, "quantity", "speckle: what a pixel is, if that is not to be found out", noise.Intensity, noise.Amplitude, noise.Decibels)
	f.Var(positive(&m.Looks), "looks", "speckle: the equivalent number of looks (default: estimated)")
	f.Var(positive(&m.Floor), "floor", "speckle: what stands in for an area of zero or less (default: from the least values)")
	f.Var(&value{"list", "", m.Correction.Parse}, "correction", "speckle: LEVEL:SHIFT,... that keep the mean of each brightness (default: measured)")
	f.Var(positive(&m.Threshold), "threshold", "impulse: how far one stands out, in the file's units (default: 3 deviations of the noise)")
	f.Var(optional(&m.Salt, finite), "salt", "impulse: the value of the bright ones, if they have one (default: found)")
	f.Var(optional(&m.Pepper, finite), "pepper", "impulse: the value of the dark ones, if they have one (default: found)")
}
