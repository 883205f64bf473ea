package main

import (
	"github.com/spf13/cobra"

	"github.com/rofdd/rofdd/internal/flags"
	"github.com/rofdd/rofdd/internal/job"
)

func (a *app) compare() *cobra.Command {
	var c job.Comparing
	cmd := &cobra.Command{
		Use:     "compare A B",
		Short:   "Print the PSNR, RMS and largest difference of two files",
		Long:    "Compare two rasters or volumes band by band, over the pixels that are valid in both.",
		Example: "  rofdd compare clean.tif denoised.tif",
		Args:    fileArgs("A", "B"),
		RunE: a.action(func(cmd *cobra.Command, args []string) error {
			c.First, c.Second = args[0], args[1]
			return job.Compare(a.transport, cmd.OutOrStdout(), c)
		}),
	}
	cmd.Flags().Var(flags.Positive(&c.Scale), "scale", "the peak of the PSNR (default: the largest value of an integer type; 1 for floats)")
	volumeFlags(cmd, &c.Reading)
	return cmd
}
