package raster_test

import (
	"image"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/internal/files"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/filetest"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/stage"
)

const crowdedFolderScript = `
import os, shutil, tarfile, zipfile, netCDF4, numpy
from osgeo import gdal, ogr, osr
gdal.UseExceptions()
pixels = (numpy.arange(256).reshape(16, 16) * 7 % 251).astype("uint8")
def write(name, text): open(name, "w").write(text)
def copy(name, options="", source="placed.tif"): gdal.Translate(name, source, options=options)
d = gdal.GetDriverByName("GTiff").Create("bare.tif", 16, 16); d.WriteArray(pixels); d = None
copy("placed.tif", "-a_srs EPSG:32633 -a_ullr 0 480 480 0", "bare.tif")

for name, arrays in {"one": {}, "two": {"wind": ("lat", "lon")}, "series": {"tide": ("lat",)}, "grouped": {"g/wind": ("lat", "lon")}}.items():
    with netCDF4.Dataset(name + ".nc", "w") as f:
        for axis, units in ("lat", "degrees_north"), ("lon", "degrees_east"):
            f.createDimension(axis, 16); v = f.createVariable(axis, "f8", (axis,)); v.units = units; v[:] = range(16)
        for variable, axes in {"sst": ("lat", "lon"), **arrays}.items():
            f.createVariable(variable, "f4", axes)[:] = pixels if len(axes) == 2 else pixels[0]
copy("pages.tif"); copy("pages.tif", "-co APPEND_SUBDATASET=YES")
copy("lone.gpkg"); copy("tables.gpkg"); copy("tables.gpkg", "-co APPEND_SUBDATASET=YES -co RASTER_TABLE=second")
copy("roads.gpkg"); d = ogr.Open("roads.gpkg", 1); d.CreateLayer("streets").CreateFeature(ogr.Feature(d.GetLayer(0).GetLayerDefn())); d = None
copy("all.vrt", "-a_nodata 0"); copy("corner.vrt", "-srcwin 0 0 8 8"); copy("shifted.vrt", "-srcwin 4 4 16 16")
os.mkdir("views")
for name, source in {"nested": "../corner.vrt", "variable": 'NETCDF:"../two.nc":sst', "page": "GTIFF_DIR:2:../pages.tif"}.items():
    write(f"views/{name}.vrt", '<VRTDataset rasterXSize="8" rasterYSize="8"><VRTRasterBand dataType="Byte" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="1">{source}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>')
gdal.Warp("warped.vrt", "NETCDF:two.nc:sst", format="VRT")
with zipfile.ZipFile("box.zip", "w") as f: f.write("placed.tif"); f.write("bare.tif")
with tarfile.open("box.tar", "w") as f: f.add("box.zip")
os.symlink("placed.tif", "soft.tif"); os.link("placed.tif", "hard.tif"); os.symlink("two.nc", "soft.nc")

world = "2\n0\n0\n-2\n7\n7\n"
rpc = {f"{a}_{b}": "1.50" for a in ("LINE", "SAMP", "LAT", "LONG", "HEIGHT") for b in ("OFF", "SCALE")}
rpc |= {f"{a}_{b}_COEFF": " ".join("1" * 20) for a in ("LINE", "SAMP") for b in ("NUM", "DEN")}
for name, option in ("rpb", "RPB=YES"), ("txt", "RPCTXT=YES"):
    d = gdal.Translate("", "bare.tif", format="MEM"); d.SetMetadata(rpc, "RPC"); copy(name + ".tif", "-co " + option, d)
copy("header.dat", "-of ENVI -ot Int16 -srcwin 0 0 8 8 -co SUFFIX=ADD")
copy("aux.tif", source="bare.tif")
d = gdal.GetDriverByName("HFA").Create("aux.aux", 16, 16, 1, options=["AUX=YES", "DEPENDENT_FILE=aux.tif"]); d.SetGeoTransform((7, 1, 0, 7, 0, -1)); d = None
copy("crs.asc"); shutil.copy("crs.prj", "orphan.prj"); shutil.copy("rpb.RPB", "broken.RPB"); write("broken.tif", "not an image")
for name in "hidden.tfw", "hidden.wld", "hidden.tifw", "upper.PGW", "shared.wld", "link.tfw": write(name, world)
copy("shared.png", source="bare.tif"); copy("linked.tif"); os.symlink("linked.tif", "link.tif")
copy("raw.bin", "-of ENVI"); copy("logged.dat", "-of ENVI"); write("logged.json", '{"a": 1}\n' * 99)
srs = osr.SpatialReference(); srs.ImportFromEPSG(4326)
ogr.GetDriverByName("ESRI Shapefile").CreateDataSource("shape.shp").CreateLayer("shape", srs)
write("placed.txt", "notes"); write("crs.txt", "notes")
`

// crowdedFolder returns what moves a test into its own copy of a folder of containers, views and sidecars.
func crowdedFolder(t *testing.T) func(*testing.T) {
	script := exec.CommandContext(t.Context(), "/usr/bin/python3", "-c", crowdedFolderScript)
	script.Dir = t.TempDir()
	if out, err := script.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return func(t *testing.T) {
		t.Chdir(t.TempDir())
		if out, err := exec.CommandContext(t.Context(), "cp", "-a", script.Dir+"/.", ".").CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
	}
}

func folderContents(t *testing.T) map[string]string {
	files := map[string]string{}
	err := filepath.WalkDir(".", func(path string, e fs.DirEntry, err error) error {
		if files[path] = ""; err != nil || e.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		files[path] = string(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// storeCopy copies by a line of IN, OUT and words for options.
func storeCopy(t *testing.T, line string) error {
	t.Helper()
	words, options := strings.Fields(line), files.Options{Overwrite: true}
	for _, word := range words[2:] {
		switch {
		case word == "keep":
			options.Overwrite = false
		case word == "Float32":
			options.Type = word
		case strings.Contains(word, "="):
			options.Creation = append(options.Creation, word)
		default:
			options.Format = word
		}
	}
	_, err := filetest.Copy{In: words[0], Out: words[1], Options: options, AsIs: true}.Run(t)
	return err
}

func TestAnOutputThatWouldHarmOtherDataIsRefused(t *testing.T) {
	crowdedFolder(t)(t)
	before := folderContents(t)
	for line, reason := range map[string]string{
		"HDF5:two.nc://sst two.nc":                                 "would lose",
		"NETCDF:two.nc:sst two.nc keep":                            "add --overwrite",
		"GTIFF_DIR:2:pages.tif pages.tif":                          "holds more",
		"GPKG:tables.gpkg:second tables.gpkg":                      "holds more",
		"roads.gpkg roads.gpkg":                                    "streets",
		"bare.tif lone.gpkg APPEND_SUBDATASET=YES":                 "gdal_translate",
		"bare.tif placed.tif append_subdataset=true":               "gdal_translate",
		"corner.vrt placed.tif":                                    "not the same image",
		"corner.vrt soft.tif":                                      "not the same image",
		"shifted.vrt placed.tif":                                   "not the same image",
		"views/nested.vrt placed.tif":                              "not the same image",
		"views/variable.vrt two.nc":                                "would lose",
		"views/page.vrt pages.tif":                                 "holds more",
		"warped.vrt two.nc":                                        "would lose",
		"/vsizip/box.zip/bare.tif box.zip GTiff":                   "lose the rest",
		"/vsizip/{/vsitar/box.tar/box.zip}/bare.tif box.tar GTiff": "lose the rest",
		"raw.bin raw.hdr GTiff":                                    "lose the rest",
		"raw.bin raw.dat":                                          "belongs to the input",
		"bare.tif raw.dat":                                         "raw.bin",
		"placed.tif shape.asc":                                     "shape.prj",
		"bare.tif shape.asc":                                       "shape.prj",
		"bare.tif shared.tif":                                      "shared.png",
		"bare.tif shared.jpg keep":                                 "shared.png",
		"bare.tif rpb.tiff":                                        "rpb.tif,",
		"bare.tif orphan.asc keep":                                 "add --overwrite to remove it",
		"bare.tif views":                                           "is a folder",
		"bare.tif views/":                                          "such as views/result.tif",
	} {
		if err := storeCopy(t, line); fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: want a refusal with %q, got %v", line, reason, err)
		}
		if !maps.Equal(folderContents(t), before) {
			t.Fatalf("%s changed the folder", line)
		}
	}
}

// storedMeaning is gdalinfo's account of a raster, with its RPCs and the bytes of its first row.
func storedMeaning(t *testing.T, path string) string {
	ds, err := gdal.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer ds.Discard()
	row := make([]byte, 8*ds.Size().X)
	if err := ds.Band(1).Read(image.Rect(0, 0, ds.Size().X, 1), row); err != nil {
		t.Fatal(err)
	}
	meaning := ds.Summary() + strings.NewReplacer("1.50", "1.5", "0.0", "0").Replace(strings.Join(ds.Metadata("RPC"), ""))
	return strings.Replace(meaning, path, "", 1) + string(row)
}

func TestAnOutputMeansWhatItWouldInAnEmptyFolder(t *testing.T) {
	enter := crowdedFolder(t)
	for line, removed := range map[string]string{
		"placed.tif header.dat":                     "header.dat.hdr",
		"header.dat header.dat Float32":             "header.dat.hdr",
		"bare.tif aux.tif":                          "aux.aux",
		"bare.tif crs.asc":                          "crs.prj",
		"bare.tif orphan.asc":                       "orphan.prj",
		"bare.tif rpb.tif":                          "rpb.RPB",
		"bare.tif txt.tif COG":                      "txt_RPC.TXT",
		"bare.tif broken.tif":                       "broken.RPB",
		"bare.tif hidden.tif":                       "hidden.tfw hidden.wld hidden.tifw",
		"bare.tif upper.png":                        "upper.PGW",
		"bare.tif link.tif":                         "link.tfw",
		"bare.tif logged.dat":                       "",
		"placed.tif shared.tif":                     "",
		"shared.png shared.jpg keep":                "",
		"shared.png shared.png":                     "",
		"rpb.tif rpb.tiff":                          "",
		"rpb.tif rpb.tif":                           "",
		"placed.tif placed.tif":                     "",
		"placed.tif placed.vrt keep":                "",
		"soft.tif placed.tif":                       "",
		"corner.vrt hard.tif":                       "",
		"all.vrt placed.tif":                        "",
		"pages.tif pages.tif":                       "",
		"NETCDF:one.nc:sst one.nc":                  "",
		"lone.gpkg lone.gpkg":                       "",
		"bare.tif two.nc":                           "",
		"placed.tif lone.gpkg APPEND_SUBDATASET=NO": "",
	} {
		t.Run(line, func(t *testing.T) {
			runtime.LockOSThread() // how GDAL spells a CRS depends on what its thread has seen
			defer runtime.UnlockOSThread()
			enter(t)
			words := strings.Fields(line)
			out, alone := words[1], filepath.Join(t.TempDir(), words[1])
			words[1] = alone
			before := folderContents(t)
			for _, line := range []string{strings.Join(words, " "), line} {
				if err := storeCopy(t, line); err != nil {
					t.Fatal(err)
				}
			}
			if got, want := storedMeaning(t, out), storedMeaning(t, alone); got != want {
				t.Errorf("got\n%s\nwant\n%s", got, want)
			}
			after := folderContents(t)
			for name, content := range before {
				now, stays := after[name]
				switch rewritten := stage.Exists(filepath.Join(filepath.Dir(alone), name)) || stage.SameEntry(name, out); {
				case strings.HasPrefix(name, out+".aux.xml"):
				case stays == strings.Contains(" "+removed+" ", " "+name+" "):
					t.Errorf("%s stays: %v", name, stays)
				case stays && now != content && !rewritten:
					t.Errorf("%s has changed", name)
				}
			}
		})
	}
}
