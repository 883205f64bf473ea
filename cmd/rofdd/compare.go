package main

import (
	"github.com/spf13/cobra"

	"github.com/rofdd/rofdd/internal/job"
)

func (a *app) compare() *cobra.Command {
	var scale float64
	cmd := &cobra.Command{
		Use:     "compare A B",
		Short:   "Print the PSNR, RMS and largest difference of two rasters",
		Long:    "Compare two rasters band by band, over the pixels that are valid in both.",
		Example: "  rofdd compare clean.tif denoised.tif",
		Args:    fileArgs("A", "B"),
		RunE: a.action(func(cmd *cobra.Command, args []string) error {
			return job.Compare(a.transport, cmd.OutOrStdout(), args[0], args[1], scale)
		}),
	}
	cmd.Flags().Var(positive(&scale), "scale", "the peak of the PSNR (default: the largest value of an integer type; 1 for floats)")
	return cmd
}
