package job

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/field"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/files/volume"
)

// Reading is how the user wants an input taken.
type Reading struct {
	Dims   int      // 2 or 3; zero means 2 for what GDAL reads, and 3 for the rest
	Axes   string   // empty means the file's
	NoData *float64 // nil means the file's
}

// A route leads to an input. GDAL reads some of the formats of volumes too, as pages or bands, and
// such a file is a raster unless something speaks against that.
type route struct {
	Reading
	name    string
	out     string // the output, or the file that this one is compared with
	options files.Options
	scratch string
	// beside is the input that this one is compared with, if that is open. They must be read alike,
	// since GDAL turns the rows of FITS and netCDF over.
	beside *input
	upward bool
}

// input is a file at the end of its route.
type input struct {
	files.Input
	raster *raster.Source // nil for a volume
	upward bool           // it is a volume whose rows are counted as the raster's would be
	deep   bool           // it has slices, which --dims 3 would take for a volume
	chunks files.Memory   // of a raster that is a cube; GDAL does not tell how deep they are
}

func (in *input) close() {
	if in != nil {
		in.Close()
	}
}

// outputPath is the file or the folder in the name of an output.
func outputPath(out string) string { return stage.Resolve(volume.ParseName(out).Path) }

// readingScratch is where an input is unpacked, which may be before the output has its hidden folder.
func readingScratch(named, out string) string {
	if named != "" && os.MkdirAll(named, 0o777) == nil { // any error is met again, and explained
		return named
	}
	return filepath.Dir(outputPath(out))
}

func (r route) open(t halo.Transport) (*input, error) {
	in, err := r.choose()
	if shared := collective.Agree(t, err); shared != nil {
		in.close()
		return nil, shared
	}
	return in, nil
}

// other is the route to a file that is compared with this route's input.
func (r route) other(name string, beside *input) route {
	return route{Reading: Reading{Dims: 2, Axes: r.Axes}, name: name, scratch: r.scratch, beside: beside}
}

func (r route) asVolume(dims int) (*input, error) {
	reading := volume.Reading{Dims: cmp.Or(r.Dims, dims), Axes: r.Axes, IfUnsure: r.beside != nil, NoData: r.NoData, Scratch: r.scratch}
	s, err := volume.Open(r.name, reading)
	if err != nil {
		return nil, err
	}
	s.Upward = r.upward || r.beside != nil && r.beside.upward
	return &input{Input: s, upward: s.Upward, deep: s.Header().Axis(array.Z).Len > 1}, nil
}

func (r route) asRaster() (*input, error) {
	s, err := raster.Open(r.name, r.NoData)
	if err != nil {
		return nil, err
	}
	return &input{Input: s, raster: s, deep: s.PagesAlike()}, nil
}

// insists says whether the user has asked for what only a volume can do.
func (r route) insists() bool { return r.beside == nil && (r.Dims == 3 || r.Axes != "") }

func (r route) choose() (*input, error) {
	if volume.IsStack(r.name) {
		return r.chooseForStack()
	}
	flat, err := r.asRaster()
	format, isArray := volume.InputFormat(r.name)
	if err != nil {
		if !isArray || volume.IsTIFF(format) && !r.insists() {
			return nil, err
		}
		in, refusal := r.asVolume(3)
		if refusal != nil && format.Name == "netCDF" && !r.insists() && volume.ParseName(r.name).Dataset == "" {
			refusal = err // which lists the variables
		}
		return in, refusal
	}
	must, better := r.needsVolume(flat), r.suitsVolume(flat, format)
	if !must && !better && !r.insists() && !volume.IsCube(format) {
		return flat, nil
	}
	// A forward difference has a direction, so the pixels and the checkpoints of a FITS raster depend on its rows' order.
	r.upward = format.Name == "FITS" && better && !must && !r.insists() && r.beside == nil
	in, err := r.asVolume(2)
	switch {
	case must, r.insists() && (err != nil || in.deep || r.Axes != ""), better && err == nil && r.canWrite(in):
		flat.Close()
		return in, err
	case err == nil:
		flat.raster.Files = append(flat.raster.Files, in.Input.(*volume.Source).Files...) // GDAL leaves out the sources of a virtual dataset
		if flat.deep = flat.deep || in.deep; in.deep && volume.IsCube(format) {
			flat.raster.Cube = true
		}
		if volume.IsCube(format) {
			flat.chunks = in.Memory(0, 1)
		}
		in.Close()
	}
	return flat, nil
}

// chooseForStack opens an ImageJ or OME TIFF. As a raster it would lose its metadata, and perhaps its slices.
func (r route) chooseForStack() (*input, error) {
	in, err := r.asVolume(2)
	if why, ok := errors.AsType[array.Unsuited](err); ok && !r.insists() && volume.ParseName(r.name).Dataset == "" {
		if flat, failed := r.asRaster(); failed == nil {
			flat.raster.Notices = append(flat.raster.Notices,
				fmt.Sprintf("%s is taken page by page, and its description is copied as it is, since it makes no one stack: %v", r.name, why))
			return flat, nil
		}
	}
	if err != nil || r.insists() || r.beside != nil || r.canWrite(in) {
		return in, err
	}
	flat, err := r.asRaster()
	if err != nil {
		return in, nil //nolint:nilerr // the volume's sink says what is wrong with the output
	}
	planes, _ := in.Fields(nil)
	bands, _ := flat.Fields(nil)
	if len(bands) < len(planes) || r.needsVolume(flat) {
		flat.Close()
		return in, nil
	}
	in.Close()
	return flat, nil
}

// needsVolume says whether the output is of a format that a raster cannot be written in.
func (r route) needsVolume(flat *input) bool {
	format, ok := volume.OutputFormat(r.out, r.options.Format)
	if !ok || r.beside != nil {
		return false
	} else if len(format.Suffixes) == 0 && r.options.Format == "" { // for an image, a name with no ending is a slip
		from, _ := volume.InputFormat(r.name)
		return len(flat.raster.Pages) > 1 || volume.IsCube(from) && len(flat.raster.Pages[0].Bands) > 1
	}
	return volume.ParseName(r.out).Dataset != "" || !flat.raster.Writes(r.out, r.options.Format)
}

// suitsVolume says whether a raster would lose what a volume keeps.
func (r route) suitsVolume(flat *input, from array.Format) bool {
	to, _ := volume.OutputFormat(r.out, r.options.Format)
	switch {
	case r.beside != nil:
		return r.beside.raster == nil && from.Name != "" && (!volume.IsTIFF(from) || r.Axes != "")
	case from.Name == to.Name && (to.Name == "FITS" || volume.IsCube(to) && flat.Has(r.out)):
		return true
	}
	cube := volume.IsCube(from) && len(flat.raster.Pages[0].Bands) > 1
	return cube && (to.Name == "Zarr" || to.Name == "netCDF" && !flat.raster.HasAxes())
}

// canWrite says whether a volume's sink would take the output and its options.
func (r route) canWrite(in *input) bool {
	if r.beside != nil {
		return true
	}
	_, err := in.Sink(halo.Alone(), 1, r.out, r.options)
	return err == nil
}

// data lists the fields of an input that are problems.
func (in *input) data(bands []int) ([]field.Field, error) {
	list, err := in.Fields(bands)
	return slices.DeleteFunc(list, func(f field.Field) bool { return f.Transparency }), fault.Input(err)
}

// dimsNote says how the slices are taken, where that may not be what the user wants.
func (in *input) dimsNote(dims int, volume bool) []string {
	switch name := in.About().Name; {
	case dims == 0 && in.deep && !volume:
		return []string{fmt.Sprintf("%s is denoised slice by slice; if its slices are a volume, --dims 3 would do better", name)}
	case dims == 3 && !volume:
		return []string{fmt.Sprintf("%s has no axis of depth, so it is denoised in 2-D; if one of its axes is depth, name it with --axes", name)}
	}
	return nil
}

// memory is zero for no input.
func (in *input) memory(width, threads int) files.Memory {
	if in == nil {
		return files.Memory{}
	}
	return in.Memory(width, threads).Max(in.chunks)
}
