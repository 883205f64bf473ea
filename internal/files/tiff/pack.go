package tiff

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/gdal"
	"github.com/rofdd/rofdd/internal/files/ifd"
	"github.com/rofdd/rofdd/internal/sample"
)

// options are the user's creation options.
type options struct {
	big   string   // YES, NO, or anything else for when it is needed
	codec []string // for GDAL; none if the planes are stored as they are
}

// codecKeys are those of GDAL's options that change how a page is stored, and not what it is.
var codecKeys = []string{
	"COMPRESS", "PREDICTOR", "ZLEVEL", "ZSTD_LEVEL", "LZMA_PRESET", "JPEG_QUALITY", "MAX_Z_ERROR", "WEBP_LEVEL", "WEBP_LOSSLESS",
	"TILED", "BLOCKXSIZE", "BLOCKYSIZE", "NUM_THREADS",
}

func parseOptions(creation []string, threads int) (o options, err error) {
	if len(creation) == 0 {
		return o, nil
	}
	packed := false
	for _, option := range creation {
		key, value, _ := strings.Cut(strings.ToUpper(option), "=")
		switch value = cmp.Or(map[string]string{"TRUE": "YES", "ON": "YES", "FALSE": "NO", "OFF": "NO"}[value], value); {
		case key == "BIGTIFF" && value != "":
			o.big = value
		case slices.Contains(codecKeys, key) && value != "":
			o.codec = append(o.codec, key+"="+value)
			packed = packed || key == "COMPRESS" && value != "NONE" || key == "TILED" && value != "NO"
		default:
			return o, fmt.Errorf("a stack has no creation option %q; give KEY=VALUE with BIGTIFF or one of %s", option, strings.Join(codecKeys, ", "))
		}
	}
	if err := gdal.DriverNamed("GTiff").CheckOptions(creation); err != nil {
		return o, fmt.Errorf("%w; gdalinfo --format GTiff lists its options", err)
	}
	// GDAL goes by the first of two options with one key.
	if o.codec = append(o.codec, fmt.Sprint("NUM_THREADS=", max(threads, 1))); !packed {
		o.codec = nil
	}
	return o, nil
}

// create has GDAL make a TIFF of one plane, for its blocks to be taken from.
func (w *writer) create(path string, height int) (gdal.Dataset, error) {
	kind, options := w.head.Type.Name, append(slices.Clone(w.codec), "BIGTIFF=IF_SAFER", "PHOTOMETRIC=MINISBLACK", "ENDIANNESS=LITTLE", "INTERLEAVE=PIXEL")
	if w.BigEndian {
		options[len(options)-2] = "ENDIANNESS=BIG"
	}
	if w.planar {
		options[len(options)-1] = "INTERLEAVE=BAND"
	}
	if kind == "Int8" && !gdal.HasType(kind) {
		kind, options = "Byte", append(options, "PIXELTYPE=SIGNEDBYTE")
	}
	return gdal.DriverNamed("GTiff").Create(path, w.width, height, w.samples, kind, options)
}

// tryCodec refuses, before any solving, options that do not suit the type.
func (w *writer) tryCodec(path string) error {
	defer os.Remove(path) //nolint:errcheck // there may be none
	ds, err := w.create(path, 1)
	if err == nil {
		err = cmp.Or(w.encode(ds, array.Slab{Start: make([]int, len(w.axes())), Count: slices.Repeat([]int{1}, len(w.axes()))}, []float64{1}), ds.Close())
	}
	if err != nil {
		return fault.Inputf("cannot store %v as asked (%s); change --co or --type", w.form, strings.ReplaceAll(err.Error(), path, w.name))
	}
	return nil
}

// pack writes every plane through the codec.
func (w *writer) pack(out *ifd.Writer, values array.Reader, s array.Summary) error {
	path := out.File.Name() + ".plane"
	for i := range w.planes() {
		tags, err := w.tags(i, s)
		if err == nil {
			err = w.packPlane(path, values, i)
		}
		if err == nil {
			err = out.Graft(path, func(list ifd.Entries) ifd.Entries {
				return tags.With(slices.DeleteFunc(list, func(e ifd.Entry) bool { return !slices.Contains(storageTags, e.Tag) })...)
			})
		}
		if err = cmp.Or(err, os.Remove(path)); err != nil {
			return err
		}
	}
	return nil
}

func (w *writer) packPlane(path string, values array.Reader, plane int) error {
	ds, err := w.create(path, w.height)
	if err != nil {
		return err
	}
	// Whole blocks at a time, since one that is written twice takes its room twice.
	whole, block := w.head.Plane(w.leading, plane), ds.Band(1).Block()
	shape, y := slices.Clone(whole.Count), w.leading
	if w.planar {
		shape[y], y = 1, y+1
	}
	shape[y], shape[y+1] = block.Y*max(1<<16/(block.X*block.Y), 1), block.X
	for part := range whole.Blocks(shape) {
		data, release := sample.Borrow[float64](part.Len())
		if err = values.Read(part, data); err == nil {
			err = w.encode(ds, array.Slab{Start: part.Start[w.leading:], Count: part.Count[w.leading:]}, data)
		}
		if release(); err != nil {
			break
		}
	}
	return cmp.Or(err, ds.Close())
}

// encode writes a slab of a page: one sample if they are planar, and otherwise the first ones.
func (w *writer) encode(ds gdal.Dataset, s array.Slab, values []float64) error {
	r, first, count := w.window(s)
	data, release := sample.Borrow[byte](len(values) * w.head.Type.Size)
	defer release()
	w.head.Type.Encode(values, data)
	return ds.WritePixels(r, first+1, count, data)
}
