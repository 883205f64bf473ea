package tiff_test

import (
	"bytes"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/fault"
	"github.com/rofdd/rofdd/internal/files"
	"github.com/rofdd/rofdd/internal/files/ifd"
)

// stack returns pages of 2 x 2 bytes, with their directories at the end. The entries replace those of the last.
func stack(description string, pages int, last ...ifd.Entry) []byte {
	var l ifd.Layout
	data := append(l.Header(8+4*int64(pages)), make([]byte, 4*pages)...)
	for i := range int64(pages) {
		list := ifd.Entries{}.With(short(ifd.Width, 2), short(ifd.Height, 2), short(ifd.BitsPerSample, 8), l.Offsets(ifd.StripOffsets, 8+4*i), short(ifd.StripBytes, 4), ifd.Text(ifd.Description, description))
		if int(i) == pages-1 {
			list = list.With(last...)
		}
		directory, link := l.Encode(list, int64(len(data)))
		if data = append(data, directory...); int(i) < pages-1 {
			l.Order().PutUint32(data[link:], uint32(len(data)))
		}
	}
	return data
}

func short(tag int, x int64) ifd.Entry { return ifd.Layout{}.Numbers(tag, ifd.Short, x) }

func omeText(sizes, inside string, images int) string {
	return "<OME>" + strings.Repeat(`<Image><Pixels DimensionOrder="XYZCT" SizeY="2" SizeC="1" SizeT="1" `+sizes+">"+inside+"</Pixels></Image>", images) + "</OME>"
}

func damaged() map[string][]byte {
	loop := stack("", 1)
	copy(loop[len(loop)-4:], loop[4:8])
	const sizes = `SizeX="2" SizeZ="2"`
	return map[string][]byte{
		"does not begin":               []byte("GIF89a and so on"),
		"at page 2, the directory":     stack("", 3)[:110],
		"form a loop":                  loop,
		"absurd number":                append(ifd.Layout{}.Header(8), 255, 255),
		"the pixels end at":            stack("", 2, short(ifd.StripOffsets, 9999)),
		"absurd shape":                 stack("", 1, ifd.Layout{}.Offsets(ifd.Width, 1<<31)),
		"cannot hold 60000 x 60000":    stack("", 1, short(ifd.Width, 60000), short(ifd.Height, 60000), short(ifd.Compression, 8)),
		"page 3 of in.tif has 1 x 2":   stack("", 3, short(ifd.Width, 1)),
		"page 2 is a mask":             stack("", 2, short(ifd.SubfileType, ifd.Mask)),
		"only real numbers":            stack("", 1, short(ifd.SampleFormat, 6)),
		"cannot read page 2":           stack("", 2, short(ifd.Compression, 8)),
		"neither grey nor RGB":         stack("", 1, short(ifd.Photometric, 5)),
		"colour palette":               stack("", 1, short(ifd.Photometric, 3), ifd.Layout{}.Numbers(ifd.ColorMap, ifd.Short, slices.Repeat([]int64{0, 65535}, 384)...)),
		"claims 5 planes, and it hold": stack("ImageJ=1\nimages=5", 3),
		"claims 2 planes, and it hold": stack("ImageJ=1\nimages=2", 1),
		"claims 1 x 3 x 2 planes":      stack("ImageJ=1\nimages=3\nslices=3\nchannels=2", 3),
		"absurd images=":               stack("ImageJ=1\nimages=99999999999", 1),
		"claims 4 planes, and it hold": stack(`{"shape": [4, 2, 2]}`, 2),
		"XML claims 2000000000 planes": stack(omeText(`SizeX="2" SizeZ="2000000000"`, "<TiffData/>", 1), 2),
		"XML claims 3 x 2 pixels":      stack(omeText(`SizeX="3" SizeZ="2"`, "", 1), 2),
		`FirstZ="2"`:                   stack(omeText(sizes, `<TiffData FirstZ="2"/>`, 1), 2),
		"in.tif:/2":                    stack(omeText(sizes, "", 2), 4),
		`"b.tif", which is not beside`: stack(omeText(sizes, `<TiffData><UUID FileName="in.tif"/></TiffData><TiffData><UUID FileName="b.tif"/></TiffData>`, 1), 1),
		"OME-XML is damaged":           stack("<OME><Image></OME>", 1),
		`set that "m.ome" describes`:   stack(`<OME><BinaryOnly MetadataFile="m.ome"/></OME>`, 1),
	}
}

func try(t *testing.T, data []byte, line string) error {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("in.tif", data, 0o666); err != nil {
		t.Fatal(err)
	}
	if s, err := files.Open(halo.Alone(), "in.tif", files.Reading{}); err == nil { // a sparse file may be of any size
		if s.Close(); s.Header().Bytes() > 1<<20 {
			return nil
		}
	}
	c := parse("in.tif " + line)
	c.Ranks = 1
	_, err := c.Run(t)
	return err
}

func TestRefusalsNameTheCause(t *testing.T) {
	check := func(want string, err error) {
		if fault.Status(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", want, err)
		}
	}
	for want, data := range damaged() {
		check(want, try(t, data, "out.tif"))
	}
	for want, line := range map[string]string{
		"no creation option": "out.tif NBITS=3", "gdalinfo": "out.tif COMPRESS=ZIPPY", "change --co": "out.tif COMPRESS=JPEG Float32", "64-bit": "out.ome.tif Int64",
	} {
		check(want, try(t, stack("", 2), line))
	}
}

func FuzzAStackIsReadOrRefused(f *testing.F) {
	for _, data := range damaged() {
		f.Add(data)
	}
	metadata := []byte("JIJIlbal\x01\x00\x00\x00a\x00")
	f.Add(stack("ImageJ=1\nunit=\\u00B5m\ncf=0\nc1=2", 1, ifd.Layout{}.Offsets(50838, 12, 2), ifd.Entry{Tag: 50839, Type: ifd.Byte, Count: 14, Data: metadata}))
	f.Add(stack("ImageJ=1\nimages=4\nslices=2\nchannels=2", 4))
	f.Add(stack(`{"shape": [2, 2, 2], "axes": "ZYX"}`, 2))
	f.Add(stack(omeText(`SizeX="2" SizeZ="2"`, `<Channel/><TiffData IFD="0" PlaneCount="2"><UUID>a</UUID></TiffData><Plane/>`, 1), 2))
	f.Fuzz(func(t *testing.T, data []byte) {
		err := try(t, data, "out.tif")
		if err != nil && fault.Status(err) != fault.BadInput {
			t.Fatal(err)
		}
		if out, _ := os.ReadFile("out.tif"); len(out) > 0 && !bytes.Contains(out, []byte("ROFDD_ALPHA")) {
			t.Fatal("there is no record")
		} else if len(out) > 0 {
			if _, err := parse("out.tif again.tif").Run(t); err != nil && strings.Contains(err.Error(), "cannot read") {
				t.Fatal(err)
			}
		}
	})
}
