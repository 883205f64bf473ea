package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rofdd/rofdd/internal/fault"
)

func TestGDALsFlagsAndRangesOfBandsAreAccepted(t *testing.T) {
	for line, want := range map[string]string{
		"-of GTiff a -co A=1 b -co=B=2 -ot float32": "GTiff [A=1 B=2] Float32 []  [a b]",
		"--bands 1-3":                     " []  [1 2 3]  []",
		"--bands 7,3-5 --bands 1,2-2":     " []  [7 3 4 5 1 2]  []",
		"--report -of -q -- -co -b":       " []  [] -of [-co -b]",
		"-co -ot --overwrite -of=PNG - a": "PNG [-ot]  []  [- a]",
	} {
		var d denoiseFlags
		got := "nothing"
		cmd := &cobra.Command{Run: func(_ *cobra.Command, args []string) {
			got = fmt.Sprintf("%v %v %v %v %v %v", d.Output.Format, d.Output.Creation, d.Output.Type, d.Output.Bands, d.Report, args)
		}}
		d.register(cmd)
		cmd.Flags().BoolP("quiet", "q", false, "")
		if err := parse(cmd, strings.Fields(line)); err != nil || got != want {
			t.Errorf("%s: got %q, %v; want %q", line, got, err, want)
		}
	}
}

func TestAHabitFromElsewhereIsShownTheWay(t *testing.T) {
	for line, want := range map[string]string{
		"a.tif b.tif":                   "rofdd denoise IN OUT",
		"a.tif b.tif --alpha 3 -of PNG": "rofdd denoise IN OUT",
		"denoize a b":                   "Did you mean",
		"denoise a b -b 1":              "use --bands",
		"noise a b -a_nodata 0":         "use --nodata",
		"denoise a b --of PNG":          "use --format",
		"denoise a b -overwrite":        "use --overwrite",
		"denoise a b -alpha=3":          "use --alpha",
		"-version":                      "use --version",
		"denoise a b -srcwin 0 0 9 9":   "gdal_translate -of VRT",
		"denoise a b -t_srs EPSG:4326":  "gdalwarp -of VRT",
		"denoise a b --bands 3-1":       "1,3-5",
		"denoise a b --bands 1-":        "1,3-5",
		"noise a b --bands 1-999999999": "1,3-5",
	} {
		if err := parse(new(app).root(), strings.Fields(line)); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func TestEveryFlagSaysWhatItTakes(t *testing.T) {
	var visit func(cmd *cobra.Command)
	visit = func(cmd *cobra.Command) {
		cmd.InitDefaultHelpFlag()
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if kind := f.Value.Type(); kind == "string" || kind == "stringArray" {
				return
			}
			err := parse(new(app).root(), append(strings.Fields(cmd.CommandPath())[1:], "--"+f.Name+`=x"y`))
			if text := fmt.Sprint(err); !strings.Contains(text, "it must ") || strings.Contains(text, "be ;") || strings.Contains(text, "strconv") {
				t.Errorf("%s --%s: %v", cmd.CommandPath(), f.Name, err)
			}
		})
		for _, sub := range cmd.Commands() {
			visit(sub)
		}
	}
	visit(new(app).root())
}
