package main

import (
	"github.com/spf13/cobra"

	"github.com/rofdd/rofdd/internal/flags"
	"github.com/rofdd/rofdd/internal/study/paper"
)

func (a *app) reproduce() *cobra.Command {
	var o paper.Options
	cmd := &cobra.Command{
		Use:   "reproduce [IMAGE...] --out DIR",
		Short: "Repeat the paper's experiments, and write its tables and figures",
		Long: `Repeat the experiments of Lee and Park, "Fast Nonoverlapping Block Jacobi Method
for the Dual Rudin-Osher-Fatemi Model", on clean images or on a built-in scene.
Each image gets a folder in DIR. A later run replaces the files there, and
reuses the least energies that this one found.`,
		Example: "  rofdd reproduce peppers.png --out study --published peppers",
		RunE: a.action(func(_ *cobra.Command, args []string) error {
			o.Images = args
			return paper.Reproduce(a.transport, a.log(), o)
		}),
	}
	requireOut(cmd, &o.Out)
	flags.Choice(cmd.Flags(), &o.Published, "published", "put the paper's figures for this image beside ours", "peppers", "boat")
	cmd.Flags().Uint64Var(&o.Seed, "seed", 1, "the seed of the noise")
	cmd.Flags().Var(flags.AtLeastOne(&o.Iterations), "iterations", "the length of each decay curve (default: 300, and down to 30 for large images)")
	return cmd
}
