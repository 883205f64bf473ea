package raster

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"html"
	"path/filepath"
	"strings"

	"github.com/rofdd/rofdd/internal/collective"
	"github.com/rofdd/rofdd/internal/files/sidecar"
	"github.com/rofdd/rofdd/internal/files/stage"
)

// partsFolder names the folder of a VRT's GeoTIFFs. Each run takes a new one,
// so that an earlier index stays whole until the moment it is replaced.
func (o *Output) partsFolder() string {
	return filepath.Base(stage.Path(o.path)) + sidecar.PartsSuffix + collective.Broadcast(o.transport, strings.ToLower(rand.Text()[:6]))
}

func partName(folder string, rank, window int) string {
	return filepath.Join(folder, fmt.Sprintf("%d-%d.tif", rank, window))
}

// sources returns the XML that places one band of every part.
func (o *Output) sources(n *plan, folder, band string) []string {
	var items []string
	for rank := range o.transport.Size() {
		for i, w := range n.windows(rank) {
			items = append(items, fmt.Sprintf(`source_%d=<SimpleSource><SourceFilename relativeToVRT="1">%s</SourceFilename><SourceBand>%s</SourceBand>`+
				`<SrcRect xOff="0" yOff="0" xSize="%d" ySize="%d"/><DstRect xOff="%d" yOff="%d" xSize="%[4]d" ySize="%[5]d"/></SimpleSource>`,
				len(items), html.EscapeString(partName(folder, rank, i)), band, w.Dx(), w.Dy(), w.Min.X, w.Min.Y))
		}
	}
	return items
}

func (o *Output) writeIndex(n *plan, folder string, records [][]string) error {
	ds, err := n.create("VRT", o.stage.Path(), n.Bounds, nil)
	if err != nil {
		return err
	}
	for i := range n.bands {
		b := ds.Band(i + 1)
		err = cmp.Or(err, record(b, records[i]), b.SetMetadata("new_vrt_sources", o.sources(n, folder, fmt.Sprint(i+1))))
		if n.sample.Bits > 0 {
			err = cmp.Or(err, b.SetMetadata("IMAGE_STRUCTURE", []string{fmt.Sprint("NBITS=", n.sample.Bits)}))
		}
	}
	for _, i := range n.masks() {
		b := ds.Band(i + 1)
		if err = cmp.Or(err, n.createMask(ds, i)); err == nil {
			err = b.Mask().SetMetadata("new_vrt_sources", o.sources(n, folder, fmt.Sprint("mask,", i+1)))
		}
	}
	return cmp.Or(err, ds.Close())
}
