package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/flags"
	"github.com/rofdd/rofdd/internal/sample"
)

// longestRange is beyond any file's bands, and keeps a slip of the hand from filling the memory.
const longestRange = 1 << 20

// bandList appends numbers and ranges, so the flag may be repeated. The file decides which bands exist.
func bandList(to *[]int) *flags.Value {
	return flags.New("intSlice", func(text string) error {
		for item := range strings.SplitSeq(text, ",") {
			var first, last int
			from, upTo, isRange := strings.Cut(item, "-")
			if !isRange {
				upTo = from
			}
			if flags.AtLeastOne(&first).Set(strings.TrimSpace(from)) != nil || flags.AtLeastOne(&last).Set(strings.TrimSpace(upTo)) != nil ||
				last < first || last-first > longestRange {
				return errors.New("it must list bands from 1 up and rising ranges of them, such as 1,3-5")
			}
			for band := first; band <= last; band++ {
				*to = append(*to, band)
			}
		}
		return nil
	})
}

// completeChoices has the shell complete the flags that take one of some names.
func completeChoices(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if v, ok := f.Value.(*flags.Value); ok && v.Names != nil {
			cobra.CheckErr(cmd.RegisterFlagCompletionFunc(f.Name, cobra.FixedCompletions(v.Names, cobra.ShellCompDirectiveNoFileComp)))
		}
	})
	for _, sub := range cmd.Commands() {
		completeChoices(sub)
	}
}

// fileArgs accepts one argument for each name.
func fileArgs(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) != len(names) || slices.Contains(args, "") {
			return fmt.Errorf("%s takes the file names %s, and got %q", cmd.Name(), strings.Join(names, " and "), args)
		}
		return nil
	}
}

// requireOut adds the folder that a study writes to.
func requireOut(cmd *cobra.Command, folder *string) {
	cmd.Flags().StringVar(folder, "out", "", "the `folder` to write to (required)")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if *folder == "" {
			return errors.New("name a folder for the results with --out")
		}
		return nil
	}
}

// rasterFlags adds the flags of a command that goes from one raster to another.
func rasterFlags(cmd *cobra.Command, o *files.Options, nodata **float64, scale *float64) {
	f := cmd.Flags()
	f.Var(flags.Positive(scale), "scale", "what pixels are divided by (default: the largest value of an integer type; 1 for floats)")
	f.Var(bandList(&o.Bands), "bands", "the bands to write, such as 1,3-5 (default: all)")
	f.Var(flags.NoData(nodata), "nodata", "the input's value for a missing pixel (default: the file's)")
	flags.Choice(cmd.Flags(), &o.Type, "type", "the output's pixel type, if not the input's", sample.Names()...)
	f.StringVar(&o.Format, "format", "", "the `name` of the output's format (default: by its extension)")
	f.StringArrayVar(&o.Creation, "co", nil, "a creation option, `KEY=VALUE`; may be repeated")
	f.BoolVar(&o.Overwrite, "overwrite", false, "replace files that exist")
}

// volumeFlags adds the flags that say what the axes of an input are.
func volumeFlags(cmd *cobra.Command, r *files.Reading) {
	cmd.Flags().Var(flags.Dims(&r.Dims), "dims", "take a stack slice by slice, or as a volume (default: 2 for a TIFF and all else that GDAL reads; 3 for the rest)")
	cmd.Flags().Var(flags.New("letters", func(text string) error {
		r.Axes = text
		return files.CheckAxes(text)
	}), "axes", "what the file's axes are, slowest first, such as ZYX or TZCYX (default: the file's; else the last three are ZYX)")
}
