package main

import (
	"github.com/spf13/cobra"

	"github.com/rofdd/rofdd/internal/job"
)

func (a *app) demo() *cobra.Command {
	var folder string
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Denoise a built-in scene, and draw a picture of it",
		Long:  "Draw a scene, add noise, denoise it, and end with a picture to look at.\nThe files are named demo-*, and replace those of an earlier demo.",
		Args:  cobra.NoArgs,
		RunE: a.action(func(*cobra.Command, []string) error {
			return job.Demo(a.transport, a.log(), folder, defaultDenoising())
		}),
	}
	cmd.Flags().StringVar(&folder, "out", "rofdd-demo", "the `folder` to write to")
	return cmd
}
