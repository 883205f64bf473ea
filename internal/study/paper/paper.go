// Package paper repeats the experiments of Lee and Park, "Fast Nonoverlapping
// Block Jacobi Method for the Dual Rudin-Osher-Fatemi Model", on any image.
package paper

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/denoise/scene"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/job/node"
	"github.com/rofdd/rofdd/internal/job/progress"
)

// Options say what to reproduce.
type Options struct {
	Images     []string // none means the built-in scene
	Out        string   // gets a folder for each image
	Published  string   // the image whose figures go beside ours: peppers, boat or none
	Seed       uint64
	Iterations int // of each decay curve; zero means fewer for larger images
}

// study is the experiments on one image. Each rank holds all of it.
type study struct {
	Options
	transport halo.Transport
	threads   int
	log       *progress.Log

	name, folder string
	size         image.Point
	clean, noisy []float64
	least        map[float64]minimum // by alpha
	runs         int                 // that have been started
}

// Reproduce runs the experiments, on every rank together.
func Reproduce(t halo.Transport, log *progress.Log, o Options) error {
	defer log.Clear()
	places := node.Survey(t)
	var studies []*study
	files := o.Images
	if len(files) == 0 {
		files = []string{""}
	}
	for _, file := range files {
		s := &study{Options: o, transport: t, threads: places.Threads(), log: log}
		s.name = cmp.Or(strings.TrimLeft(strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)), "."), "scene")
		if slices.ContainsFunc(studies, func(other *study) bool { return other.name == s.name }) {
			return fault.Inputf("two images are named %s, and would share a folder; rename one", s.name)
		}
		if err := s.load(file, places); err != nil {
			return err
		}
		s.folder, studies = filepath.Join(o.Out, s.name), append(studies, s)
	}
	for _, s := range studies {
		for _, phase := range []func() error{s.makeFolder, s.findMinima, s.tables, s.figures} {
			if err := phase(); err != nil {
				return err
			}
		}
		log.Printf("%s: the tables and figures are in %s", s.name, s.folder)
	}
	return nil
}

func (s *study) makeFolder() error {
	return collective.OnRoot(s.transport, func() error {
		if err := os.MkdirAll(s.folder, 0o777); err != nil {
			return fault.Inputf("%w; name another folder with --out", err)
		}
		return nil
	})
}

// load reads the image's luma, and adds the paper's noise, clipped and rounded to eight bits.
func (s *study) load(file string, places node.Job) error {
	s.size = image.Pt(512, 512)
	read, scale := raster.Pixels(scene.Landscape(s.size)), 255.0
	if file != "" {
		source, err := raster.Open(file, nil)
		if err := collective.Agree(s.transport, err); err != nil {
			return err
		}
		defer source.Close()
		s.size, read, scale = source.Pages[0].Bounds.Size(), source.Pages[0].Luma(), 1
	}
	if min(s.size.X, s.size.Y) < 8 {
		return fault.Inputf("%s is too small for the paper's grid of 8 by 8; give a larger image", file)
	}
	const wholeBytes, sharedBytes = 48, 120 // for each pixel: the images, and the solver
	n, bounds := s.size.X*s.size.Y, image.Rectangle{Max: s.size}
	share := sharedBytes * n / s.transport.Size()
	if _, err := places.Reserve(s.transport, node.Need{Wanted: share, Least: share, Besides: wholeBytes * n}); err != nil {
		return err
	}
	s.clean, s.noisy = make([]float64, n), make([]float64, n)
	err := read(bounds, s.clean)
	for i := range s.clean {
		if s.clean[i] /= scale; !(s.clean[i] >= -1e-9 && s.clean[i] <= 1+1e-9) && err == nil {
			err = fault.Inputf("%s has holes, or values outside the range from black to white; make an 8-bit copy with gdal_translate -ot Byte -scale -a_nodata none", file)
		}
	}
	err = cmp.Or(err, scene.PaperNoise(s.Seed).Add(scene.Picture{Pixels: s.clean, Size: s.size}.Read, 1)(bounds, s.noisy))
	for i, x := range s.noisy {
		s.noisy[i] = math.Round(255*min(max(x, 0), 1)) / 255
	}
	return collective.Agree(s.transport, err)
}

// write makes a file on rank 0.
func (s *study) write(name string, content func() ([]byte, error)) error {
	return collective.OnRoot(s.transport, func() error {
		data, err := content()
		if err != nil {
			return fmt.Errorf("making %s: %w", name, err)
		}
		return stage.Replace(filepath.Join(s.folder, name), data)
	})
}
