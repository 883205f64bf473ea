package files_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/filetest"
)

func TestEveryPairOfFormatsKeepsTheMeaningOrNamesTheLoss(t *testing.T) {
	script, err := os.ReadFile("testdata/test_pairs.py")
	if err != nil {
		t.Fatal(err)
	}
	const seeds = "5"
	t.Chdir(t.TempDir())
	filetest.Python(t, "import os; os.mkdir('in'); os.mkdir('out')\n"+string(script), "make", seeds)
	inputs, _ := filepath.Glob("in/*")
	endings, _ := filepath.Glob("in/0.*")
	refusals := 0
	for _, in := range inputs {
		for _, ending := range endings {
			out := "out/" + filepath.Base(in) + "-to." + strings.TrimPrefix(ending, "in/0.")
			notes, err := filetest.Copy{In: in, Out: out, AsIs: true}.Notes(t)
			if err != nil {
				if refusals++; fault.Status(err) != fault.BadInput {
					t.Errorf("%s: %v", out, err)
				}
				notes = "refused"
			}
			if err := os.WriteFile(out+".notes", []byte(notes), 0o644); err != nil {
				t.Fatal(err)
			}
		}
	}
	if refusals > len(inputs)/4 {
		t.Errorf("%d conversions are refused", refusals)
	}
	filetest.Python(t, string(script), "judge", seeds)
}

func TestNamesOfBandsAreKeptOrTheirLossIsNamed(t *testing.T) {
	t.Chdir(t.TempDir())
	filetest.Python(t, `
from osgeo import gdal
for name, label in ('named.tif', 'nir'), ('plain.tif', ''):
    ds = gdal.GetDriverByName('GTiff').Create(name, 9, 8, 2); ds.GetRasterBand(2).SetDescription(label); ds = None`)
	for in, outs := range map[string]map[string]bool{"named.tif": {"a.zarr": true, "a.h5": true, "a.nc": false},
		"plain.tif": {"b.zarr": false}} {
		for out, lost := range outs {
			if notes, err := (filetest.Copy{In: in, Out: out, AsIs: true}).Notes(t); err != nil || strings.Contains(notes, "of the bands") != lost {
				t.Errorf("%s: %q, %v", out, notes, err)
			}
		}
	}
}
