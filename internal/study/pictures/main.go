// Command pictures draws the before-and-after pictures of the manual, by running
// rofdd on made scenes. Usage, from the root of the project: pictures ROFDD FOLDER
package main

import (
	"cmp"
	"image"
	"image/color"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/rofdd/rofdd/internal/study/chart"
	"github.com/rofdd/rofdd/internal/study/trial"
)

type picture struct {
	name  string
	scene func(*rand.Rand) drawing
	look  look
	runs  []string // the flags of each panel after the input's
}

var pictures = []picture{
	{"photograph", photograph, plain, []string{"--joint"}},
	{"micrograph", micrograph, plain, []string{"", "--noise poisson"}},
	{"radar", radar, decibels, []string{"", "--noise speckle"}},
	{"terrain", terrain, shaded, []string{"", "--curvature auto"}},
	{"limits", troubles, plain, []string{""}},
}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: pictures ROFDD FOLDER")
	}
	for _, p := range pictures {
		if err := p.write(os.Args[1], filepath.Join(os.Args[2], p.name+".png")); err != nil {
			log.Fatal(p.name, ": ", err)
		}
	}
}

func (p picture) write(program, path string) (err error) {
	work, err := os.MkdirTemp("", "rofdd-pictures")
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, os.RemoveAll(work)) }()
	input := p.scene(rand.New(rand.NewPCG(1, 1)))
	panels := []chart.Picture{p.panel("input", input)}
	for _, flags := range p.runs {
		result, err := denoise(program, work, input, flags)
		if err != nil {
			return err
		}
		panels = append(panels, p.panel(cmp.Or(flags, "no flags"), result))
	}
	data, err := chart.Pictures(panels...)
	return cmp.Or(err, os.WriteFile(path, data, 0o666))
}

func (p picture) panel(title string, d drawing) chart.Picture {
	canvas := image.NewRGBA(image.Rectangle{Max: size})
	for i := range d[0].Pixels {
		level := func(band int) uint8 { return uint8(min(max(p.look(d[band%len(d)].Pixels, i), 0), 255)) }
		canvas.SetRGBA(i%size.X, i/size.X, color.RGBA{level(0), level(1), level(2), 255})
	}
	return chart.Picture{Title: title, Image: canvas}
}

func denoise(program, work string, input drawing, flags string) (drawing, error) {
	in, out := filepath.Join(work, "in.vrt"), filepath.Join(work, "out.tif")
	if err := trial.Stack(in, input); err != nil {
		return nil, err
	}
	cmd := exec.Command(program, append([]string{"denoise", in, out, "--overwrite"}, strings.Fields(flags)...)...)
	cmd.Stderr = os.Stderr
	if err := cmd.Run(); err != nil {
		return nil, err
	}
	return trial.Load(out, math.MaxInt)
}
