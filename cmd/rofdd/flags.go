package main

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/sample"
	"github.com/rofdd/rofdd/internal/files/volume"
	"github.com/rofdd/rofdd/internal/job"
	"github.com/rofdd/rofdd/solver"
)

// value is a flag that checks its text as it is parsed.
type value struct {
	kind, text string
	set        func(string) error
}

func (v *value) Type() string   { return v.kind }
func (v *value) String() string { return v.text }

func (v *value) Set(text string) error {
	v.text = text
	return v.set(text)
}

func initial[T comparable](x T) string {
	if x == *new(T) {
		return ""
	}
	return fmt.Sprint(x)
}

func number(to *float64, want string, ok func(float64) bool) *value {
	return &value{"number", initial(*to), func(text string) (err error) {
		if *to, err = strconv.ParseFloat(text, 64); err != nil || math.IsNaN(*to-*to) || !ok(*to) {
			return errors.New("it must be " + want)
		}
		return nil
	}}
}

func finite(to *float64) *value { return number(to, "a number", func(float64) bool { return true }) }

func positive(to *float64) *value {
	return number(to, "a positive number", func(x float64) bool { return x > 0 })
}

func nonNegative(to *float64) *value {
	return number(to, "zero or a positive number", func(x float64) bool { return x >= 0 })
}

func atLeastOne(to *int) *value {
	return &value{"count", initial(*to), func(text string) (err error) {
		if *to, err = strconv.Atoi(text); err != nil || *to < 1 || *to > math.MaxInt32 {
			return errors.New("it must be a whole number from 1 to 2147483647")
		}
		return nil
	}}
}

func numberOrAuto(to *float64, auto *bool) *value {
	given := number(to, "zero, a positive number or auto", func(x float64) bool { return x >= 0 })
	return &value{"number", "", func(text string) error {
		if *auto = strings.EqualFold(text, "auto"); *auto {
			text = "0"
		}
		return given.Set(text)
	}}
}

// twoOrThree sets the last two of three values, or all, from the parts of a text. Without its part, the first is zero.
func twoOrThree[T any](parts []string, part func(*T) *value, to ...*T) bool {
	if *to[0] = *new(T); len(parts) != 2 && len(parts) != 3 {
		return false
	}
	for i, text := range parts {
		if part(to[3-len(parts)+i]).Set(strings.TrimSpace(text)) != nil {
			return false
		}
	}
	return true
}

func spacing(to *solver.Spacing) *value {
	return &value{"[Z,]Y,X", "", func(text string) error {
		if !twoOrThree(strings.Split(text, ","), positive, &to.Z, &to.Y, &to.X) {
			return errors.New("it must be two positive numbers, between rows and between columns, such as 30,20, or for a volume three, such as 5,1,1")
		}
		return nil
	}}
}

var sizeText = regexp.MustCompile(`^([0-9.]+) ?(?:([KMGT])I?)?B?$`)

// size reads bytes as SLURM does, in powers of 1024.
func size(to *int) *value {
	return &value{"size", "", func(text string) error {
		if m := sizeText.FindStringSubmatch(strings.ToUpper(text)); m != nil {
			x, err := strconv.ParseFloat(m[1], 64)
			if m[2] != "" {
				x = math.Ldexp(x, 10+10*strings.Index("KMGT", m[2]))
			}
			if *to = int(min(x, 1<<60)); err == nil && *to > 0 {
				return nil
			}
		}
		return errors.New("it must be a size, such as 300M or 8G")
	}}
}

func grid(to *solver.Settings) *value {
	return &value{"RxC", "", func(text string) error {
		if !twoOrThree(strings.Split(strings.ToLower(text), "x"), atLeastOne, &to.Slabs, &to.Grid.Rows, &to.Grid.Cols) {
			return errors.New("it must be rows by columns, such as 4x4 or 1x8, or for a volume slabs by rows by columns, such as 4x2x1")
		}
		return nil
	}}
}

// longestRange is beyond any file's bands, and keeps a slip of the hand from filling the memory.
const longestRange = 1 << 20

// bandList appends numbers and ranges, so the flag may be repeated. The file decides which bands exist.
func bandList(to *[]int) *value {
	return &value{"intSlice", "", func(text string) error {
		for item := range strings.SplitSeq(text, ",") {
			var first, last int
			from, upTo, isRange := strings.Cut(item, "-")
			if !isRange {
				upTo = from
			}
			if atLeastOne(&first).Set(strings.TrimSpace(from)) != nil || atLeastOne(&last).Set(strings.TrimSpace(upTo)) != nil ||
				last < first || last-first > longestRange {
				return errors.New("it must list bands from 1 up and rising ranges of them, such as 1,3-5")
			}
			for band := first; band <= last; band++ {
				*to = append(*to, band)
			}
		}
		return nil
	}}
}

// choice adds a flag that takes one of some names, and completes them in the shell.
func choice[T ~string](cmd *cobra.Command, to *T, flag, usage string, names ...string) {
	cmd.Flags().Var(&value{"name", string(*to), func(text string) error {
		i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, text) })
		if i < 0 {
			return errors.New("it must be one of " + strings.Join(names, ", "))
		}
		*to = T(names[i])
		return nil
	}}, flag, usage+": "+strings.Join(names, ", "))
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(names, cobra.ShellCompDirectiveNoFileComp)))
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
	f.Var(positive(scale), "scale", "what pixels are divided by (default: the largest value of an integer type; 1 for floats)")
	f.Var(bandList(&o.Bands), "bands", "the bands to write, such as 1,3-5 (default: all)")
	f.Var(&value{"number", "", func(text string) error {
		x, err := strconv.ParseFloat(text, 64)
		if *nodata = &x; err != nil {
			return errors.New("it must be a number, or nan")
		}
		return nil
	}}, "nodata", "the input's value for a missing pixel (default: the file's)")
	choice(cmd, &o.Type, "type", "the output's pixel type, if not the input's", sample.Names()...)
	f.StringVar(&o.Format, "format", "", "the `name` of the output's format (default: by its extension)")
	f.StringArrayVar(&o.Creation, "co", nil, "a creation option, `KEY=VALUE`; may be repeated")
	f.BoolVar(&o.Overwrite, "overwrite", false, "replace files that exist")
}

// volumeFlags adds the flags that say what the axes of an input are.
func volumeFlags(cmd *cobra.Command, r *job.Reading) {
	cmd.Flags().Var(&value{"2|3", "", func(text string) (err error) {
		if r.Dims, err = strconv.Atoi(text); err != nil || r.Dims != 2 && r.Dims != 3 {
			return errors.New("it must be 2, for slice by slice, or 3, for a volume")
		}
		return nil
	}}, "dims", "take a stack slice by slice, or as a volume (default: 2 for a TIFF and all else that GDAL reads; 3 for the rest)")
	cmd.Flags().Var(&value{"letters", "", func(text string) error {
		r.Axes = text
		return volume.CheckAxes(text)
	}}, "axes", "what the file's axes are, slowest first, such as ZYX or TZCYX (default: the file's; else the last three are ZYX)")
}
