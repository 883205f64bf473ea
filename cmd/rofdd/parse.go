package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/flags"
)

// parse reads a command line. It prints help and the like at once, and leaves a command's action for later.
func parse(root *cobra.Command, args []string) error {
	cmd, _, err := root.Find(args)
	if err == nil {
		args, err = respell(cmd, args)
	} else {
		err = nil // cobra adds help and completion as it runs, and reports the rest
	}
	if err == nil {
		root.SetArgs(args)
		cmd, err = root.ExecuteC()
	}
	if err == nil {
		return nil
	}
	if text := err.Error(); cmd == root && strings.HasPrefix(text, "unknown command") && !strings.Contains(text, "Did you mean") {
		err = fmt.Errorf("%w; to denoise a file, run rofdd denoise IN OUT", err)
	}
	return fault.Inputf("%w; see %s --help", plainly(err), cmd.CommandPath())
}

// builtInKinds says what each of pflag's own kinds takes, since their errors are Go's.
var builtInKinds = map[string]string{
	"bool":        "true or false, or have no value",
	"uint64":      "a whole number from 0 to 18446744073709551615",
	"duration":    "a time with its unit, such as 90s, 10m or 2h",
	"intSlice":    "whole numbers with commas between, such as 1,2,4",
	"stringSlice": "names with commas between",
}

func plainly(err error) error {
	if invalid, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		f := invalid.GetFlag()
		if _, ours := f.Value.(*flags.Value); !ours {
			return fmt.Errorf("invalid argument %q for %q flag: it must be %s", invalid.GetValue(), "--"+f.Name, builtInKinds[f.Value.Type()])
		}
	}
	return err
}

var (
	// gdalSynonyms are flags of GDAL's programs that mean just what one of ours does.
	gdalSynonyms = map[string]string{"of": "format", "co": "co", "ot": "type"}
	// gdalCousins come near to one of ours.
	gdalCousins = map[string]string{"b": "bands", "f": "format", "a_nodata": "nodata", "srcnodata": "nodata", "dstnodata": "nodata"}
	// gdalOnly are for work that rofdd leaves to GDAL, by the program that has them.
	gdalOnly = map[string]string{
		"gdal_translate": "srcwin projwin outsize tr r a_srs a_ullr a_scale a_offset scale unscale expand mask mo oo if gcp colorinterp",
		"gdalwarp":       "s_srs t_srs te ts cutline",
	}
)

// respell puts our names for GDAL's flags, and says what to write for other
// words with one dash, which pflag would take for a run of letters.
func respell(cmd *cobra.Command, args []string) ([]string, error) {
	cmd.InitDefaultHelpFlag()
	cmd.InitDefaultVersionFlag()
	args = append([]string{}, args...) // never nil, which makes cobra read os.Args
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		word, _, joined := strings.Cut(args[i], "=")
		name := strings.TrimLeft(word, "-")
		if name == word {
			continue
		}
		if f := cmd.Flag(gdalSynonyms[name]); f != nil && word == "-"+name {
			args[i], word, name = "--"+f.Name+args[i][len(word):], "--"+f.Name, f.Name
		}
		if f := cmd.Flag(name); f != nil && word == "--"+name {
			if !joined && f.NoOptDefVal == "" {
				i++ // its value may look like a flag
			}
			continue
		}
		if advice := adviceOn(cmd, name); advice != "" {
			return nil, fmt.Errorf("unknown flag %s; %s", word, advice)
		}
	}
	return args, nil
}

func adviceOn(cmd *cobra.Command, name string) string {
	for program, flags := range gdalOnly {
		if cmd.Flag("format") != nil && slices.Contains(strings.Fields(flags), name) {
			advice := fmt.Sprintf("for what GDAL means by it, run %s -of VRT first, and give that file as the input", program)
			if cmd.Flag(name) != nil {
				advice += "; rofdd's own flag is --" + name
			}
			return advice
		}
	}
	for _, ours := range []string{name, gdalSynonyms[name], gdalCousins[name]} {
		if cmd.Flag(ours) != nil {
			return "use --" + ours
		}
	}
	return ""
}
