package gdal

import (
	"cmp"
	"fmt"
	"html"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/fits"
	"github.com/rofdd/rofdd/internal/files/hdf5"
	"github.com/rofdd/rofdd/internal/files/nest"
)

// mostHeld is the size up to which a VRT, or an HDF5 file in an archive or on a server, is checked in memory.
const mostHeld = 16 << 20

var (
	wrapped = regexp.MustCompile(`^(?i:DERIVED_SUBDATASET:\w+:(.*)|vrt://([^?]*).*)$`)
	inner   = regexp.MustCompile(`^(?i:(HDF5|NETCDF|ZARR|FITS|BAG)):(?:"([^"]+)"|([^:"]+))(?::([^:]*))?`)
	v3Group = regexp.MustCompile(`"node_type"\s*:\s*"group"`)
	// A VRT of a subclass opens its sources at once. Those of a plain one pass Open before they are read.
	eager  = regexp.MustCompile(`(?i)subClass\s*=\s*.VRT\w+Dataset`)
	source = regexp.MustCompile(`(?i)<Source(?:Dataset|Filename)([^>]*)>([^<]*)`)
)

// checkClaims stands before every open. Some drivers build all the bands and groups that a file claims, and cannot be stopped.
func checkClaims(name string, seen map[string]bool) error {
	if seen[name] {
		return nil
	}
	if seen[name] = true; strings.Contains(name, "<VRTDataset") {
		return checkSources(name, "", seen)
	} else if m := wrapped.FindStringSubmatch(name); m != nil {
		return checkClaims(m[1]+m[2], seen)
	}
	n, driver := array.Name{Path: name}, ""
	if m := inner.FindStringSubmatch(name); m != nil {
		n, driver = array.Name{Path: m[2] + m[3], Dataset: m[4]}, strings.ToUpper(m[1])
	}
	info, err := os.Stat(n.Path)
	switch {
	case err == nil && info.IsDir():
		return checkStore(n.Path)
	case err == nil && !info.Mode().IsRegular(), err != nil && !strings.HasPrefix(n.Path, "/vsi"), strings.HasPrefix(n.Path, "/vsistdin"):
		return nil // it is no file, or can be read only once
	case driver == "FITS":
		return fits.CheckClaims(n.Path)
	}
	return checkFile(n, info, seen)
}

// checkFile goes by the first bytes. There is no info of a file that only GDAL can reach.
func checkFile(n array.Name, info os.FileInfo, seen map[string]bool) (err error) {
	const signature = "\x89HDF\r\n\x1a\n" // which a user block may precede
	switch start := string(readStart(n.Path, 4096+len(signature))); {
	case strings.HasPrefix(start, "SIMPLE  ="):
		return fits.CheckClaims(n.Path)
	case strings.Contains(start, "<VRTDataset") && eager.MatchString(start):
		folder, _ := filepath.Split(n.Path)
		return checkSources(string(readStart(n.Path, mostHeld)), folder, seen)
	case !strings.Contains(start, signature) && (info == nil || !hdf5.Signed(array.NewProbe(n))):
		return nil
	}
	var content []byte
	var size int64
	if info != nil {
		size = info.Size()
	} else if content = readStart(n.Path, mostHeld); len(content) == mostHeld {
		return nil
	}
	check := func(shape []int, borrowed bool) error {
		if borrowed {
			return array.CheckBands(shape)
		}
		return cmp.Or(array.CheckStored(shape, func(int64) int64 { return size + int64(len(content)) }), array.CheckBands(shape))
	}
	nest.Exclusively(func() { err = hdf5.CheckClaims(n, content, check) })
	return err
}

// checkStore follows the links between the groups of a Zarr store, as GDAL does.
func checkStore(root string) error {
	places := map[string]string{".": root} // without links, of which the system follows only a few in one path
	return array.CheckTree(func(at string) (key any, members []string) {
		folder, _ := filepath.EvalSymlinks(filepath.Join(places[filepath.Dir(at)], filepath.Base(at)))
		places[filepath.Clean(at)] = folder
		if _, err := os.Stat(folder + "/.zgroup"); err == nil || isV3Group(folder) {
			entries, _ := os.ReadDir(folder)
			for _, e := range entries {
				members = append(members, e.Name())
			}
		}
		return folder, members
	})
}

func isV3Group(folder string) bool {
	info, err := os.Stat(folder + "/zarr.json")
	return err == nil && info.Mode().IsRegular() && v3Group.Match(readStart(folder+"/zarr.json", mostHeld))
}

func checkSources(vrt, folder string, seen map[string]bool) error {
	if !eager.MatchString(vrt) {
		return nil
	}
	for _, m := range source.FindAllStringSubmatch(vrt, -1) {
		name := html.UnescapeString(m[2])
		if strings.Contains(m[1], "1") {
			name = Beside(folder, name)
		}
		if err := checkClaims(name, seen); err != nil {
			return fmt.Errorf("in %s: %w", name, err)
		}
	}
	return nil
}

// subdatasetFile finds where the file starts in names such as NETCDF:"a.nc":sst and GTIFF_DIR:2:a.tif.
var subdatasetFile = regexp.MustCompile(`^[A-Z][A-Z0-9_]+:([^"]*"|\d+:)?`)

// Beside returns what a name that is relative to a VRT stands for. The VRT's folder is empty, or ends in a slash.
func Beside(folder, name string) string {
	prefix := subdatasetFile.FindString(name)
	if filepath.IsAbs(name[len(prefix):]) {
		return name
	}
	return prefix + folder + name[len(prefix):]
}

// readStart returns up to that many bytes of a file: none, if it cannot be read.
func readStart(name string, most int) []byte {
	file, err := OpenFile(name)
	if err != nil {
		return nil
	}
	defer file.Discard()
	data, _ := io.ReadAll(io.LimitReader(file.Stream(), int64(most)))
	return data
}
