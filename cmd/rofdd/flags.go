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

	"github.com/rofdd/rofdd/decomp"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/sample"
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

func spacing(to *solver.Spacing) *value {
	return &value{"Y,X", "", func(text string) error {
		y, x, _ := strings.Cut(text, ",")
		if positive(&to.Y).Set(strings.TrimSpace(y)) != nil || positive(&to.X).Set(strings.TrimSpace(x)) != nil {
			return errors.New("it must be two positive numbers, between rows and between columns, such as 30,20")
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

func grid(to *decomp.Grid) *value {
	return &value{"RxC", "", func(text string) error {
		rows, cols, _ := strings.Cut(strings.ToLower(text), "x")
		if atLeastOne(&to.Rows).Set(rows) != nil || atLeastOne(&to.Cols).Set(cols) != nil {
			return errors.New("it must be rows by columns, such as 4x4 or 1x8")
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
	f.StringVar(&o.Format, "format", "", "GDAL's `name` for the output's format (default: by its extension)")
	f.StringArrayVar(&o.Creation, "co", nil, "a GDAL creation option, `KEY=VALUE`; may be repeated")
	f.BoolVar(&o.Overwrite, "overwrite", false, "replace files that exist")
}
