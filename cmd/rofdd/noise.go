package main

import (
	"github.com/spf13/cobra"

	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/flags"
	"github.com/rofdd/rofdd/internal/job"
)

func (a *app) noise() *cobra.Command {
	n := job.Noising{Noise: scene.Noise{Variance: 0.01, Seed: 1}}
	cmd := &cobra.Command{
		Use:   "noise IN OUT",
		Short: "Add Gaussian noise to a raster or a volume",
		Long: `Add Gaussian noise to every valid pixel. The mean and the variance are in units
of the scale. Integer types are rounded and clipped. A seed gives the same
pixels on any number of ranks.`,
		Example: "  rofdd noise clean.png noisy.png --mean 0.05 --variance 0.01 --seed 1",
		Args:    fileArgs("IN", "OUT"),
		RunE: a.action(func(_ *cobra.Command, args []string) error {
			n.In, n.Out = args[0], args[1]
			return job.AddNoise(a.transport, n)
		}),
	}
	cmd.Flags().Var(flags.Finite(&n.Noise.Mean), "mean", "the mean of the noise (default 0)")
	cmd.Flags().Var(flags.NonNegative(&n.Noise.Variance), "variance", "the variance of the noise")
	cmd.Flags().Uint64Var(&n.Noise.Seed, "seed", n.Noise.Seed, "the seed of the noise")
	rasterFlags(cmd, &n.Output, &n.NoData, &n.Scale)
	volumeFlags(cmd, &n.Reading)
	return cmd
}
