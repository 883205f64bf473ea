package scaling

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"image"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/denoise"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files/raster"
	"github.com/rofdd/rofdd/internal/files/stage"
	"github.com/rofdd/rofdd/internal/geom"
	"github.com/rofdd/rofdd/solver"
)

// plan returns the folder's campaign with the wanted points added, or a new one.
func plan(o Options, source *raster.Source) (*campaign, error) {
	c := &campaign{Format: format, folder: stage.Resolve(o.Out)}
	var err error
	if _, missing := os.Stat(filepath.Join(o.Out, campaignFile)); !errors.Is(missing, fs.ErrNotExist) {
		if c, err = readCampaign(c.folder); err != nil {
			return nil, err
		}
	}
	p, err := describe(o.Problem, source, c.Problem.Alpha)
	if err != nil {
		return nil, err
	}
	if len(c.Points) > 0 && !sameProblem(p, c.Problem) {
		return nil, fault.Inputf("%s holds a campaign on another problem, %+v; use the same settings, or another folder", o.Out, c.Problem)
	}
	c.Problem = p
	// Repeats come last, so that a slow spell of the machine spreads over all points.
	for repeat := 1; repeat <= o.Repeats; repeat++ {
		for _, ranks := range o.Ranks {
			for _, method := range o.Methods {
				for _, shape := range o.Shapes {
					next := point{series{method, shape}, ranks, repeat}
					if _, err := p.layout(next.series, ranks); err != nil {
						return nil, fault.Inputf("%v on %d ranks: %w", next.series, ranks, err)
					}
					if !slices.Contains(c.Points, next) {
						c.Points = append(c.Points, next)
					}
				}
			}
		}
	}
	return c, nil
}

// sameProblem lets the image move, since a campaign may be copied to another machine.
func sameProblem(a, b Problem) bool {
	a.Image, b.Image = filepath.Base(a.Image), filepath.Base(b.Image)
	return a == b
}

// describe completes a problem from the first band of its image.
func describe(p Problem, source *raster.Source, earlierAlpha float64) (Problem, error) {
	page := source.Pages[0]
	if len(source.Pages) > 1 {
		return p, fault.Inputf("%s has several pages; pass one, as GTIFF_DIR:1:%[1]s", p.Image)
	}
	if _, err := os.Stat(p.Image); err == nil {
		p.Image = stage.Resolve(p.Image)
	}
	if len(source.Files) > 0 {
		if info, err := os.Stat(source.Files[0]); err == nil {
			p.Bytes = info.Size()
		}
	}
	band := page.Bands[0]
	p.Width, p.Height, p.Scale = page.Bounds.Dx(), page.Bounds.Dy(), band.Scale()
	if p.Alpha = cmp.Or(p.Alpha, earlierAlpha); p.Alpha != 0 {
		return p, nil
	}
	l, err := solver.Settings{}.Layout(p.Width, p.Height, 1)
	if err != nil {
		return p, err
	}
	choice, err := denoise.Choose(halo.Alone(), band.Field(geom.Layout(l)), denoise.Options{Solver: solver.Settings{Threads: 1}})
	if p.Alpha = choice.Alpha; choice.Unchanged != "" {
		return p, fault.Inputf("no alpha can be chosen for %s, since %s; give --alpha", p.Image, choice.Unchanged)
	}
	return p, err
}

// input names the image of a point.
func (c *campaign) input(ranks int) string {
	if c.Problem.Weak {
		return c.file(fmt.Sprintf("input-%d.vrt", ranks))
	}
	return c.Problem.Image
}

// save writes the campaign, and for weak scaling the mosaics of the image that it needs.
func (c *campaign) save(source *raster.Source) error {
	data, err := json.MarshalIndent(c, "", "  ")
	if err = cmp.Or(err, stage.Replace(filepath.Join(c.folder, campaignFile), data)); err != nil || !c.Problem.Weak {
		return err
	}
	const tile = "input.tif"
	one := c.Problem.size(1)
	if _, missing := os.Stat(c.file(tile)); missing != nil {
		err = raster.WriteGrey(c.file(tile), "Float32", one, source.Pages[0].Bands[0].Read)
	}
	for _, p := range c.Points {
		if _, missing := os.Stat(c.input(p.Ranks)); missing != nil {
			err = cmp.Or(err, stage.Replace(c.input(p.Ranks), mosaic(tile, one, c.Problem.size(p.Ranks))))
		}
	}
	return err
}

func mosaic(file string, one, all image.Point) []byte {
	text := fmt.Appendf(nil, `<VRTDataset rasterXSize="%d" rasterYSize="%d"><VRTRasterBand dataType="Float32" band="1">`+"\n", all.X, all.Y)
	for y := 0; y < all.Y; y += one.Y {
		for x := 0; x < all.X; x += one.X {
			text = fmt.Appendf(text, `<SimpleSource><SourceFilename relativeToVRT="1">%s</SourceFilename><SrcRect xOff="0" yOff="0" xSize="%d" ySize="%d"/>`+
				`<DstRect xOff="%d" yOff="%d" xSize="%[2]d" ySize="%[3]d"/></SimpleSource>`+"\n", file, one.X, one.Y, x, y)
		}
	}
	return append(text, "</VRTRasterBand></VRTDataset>\n"...)
}
