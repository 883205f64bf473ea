package tiff

import (
	"cmp"
	"errors"
	"os"

	"github.com/rofdd/rofdd/halo"
	"github.com/rofdd/rofdd/internal/files/array"
	"github.com/rofdd/rofdd/internal/files/ifd"
)

// An uncompressed file is laid out as ImageJ does it: the first directory, all planes back to
// back, and the other directories. So the ranks write in place, and past 4 GB only the last part is missing.

// slack is the room for what the first directory gains from the summary, even if the record is all escapes.
const slack = array.RecordItems*(5*array.RecordWidth+32) + 256

// directory returns that of an uncompressed plane.
func (w *writer) directory(plane int, s array.Summary) (ifd.Entries, error) {
	list, err := w.tags(plane, s)
	return list.With(w.storage(w.start + int64(plane)*w.bytes())...), err
}

// place settles where the values start, and whether offsets have 64 bits.
func (w *writer) place() error {
	w.Big = true // for the larger size of each directory
	blank := array.Summary{Channels: make([]array.Range, w.head.Axis(array.C).Len)}
	var first, total int64
	for i := range w.planes() {
		list, err := w.directory(i, blank)
		if err != nil {
			return err
		}
		data, _ := w.Encode(list, 0)
		first, total = cmp.Or(first, int64(len(data))), total+int64(len(data))
	}
	w.start = (2*w.Word() + first + slack + 15) &^ 15
	if total += w.start + w.head.Bytes(); len(w.codec) > 0 {
		total += total / 2 // LZW makes noise longer
	}
	large := total > classicBytes
	w.lone = large && w.flavour == imageJ && len(w.codec) == 0 && w.big != "YES" && w.start+w.bytes() <= classicBytes
	w.Big = w.big == "YES" || large && !w.lone && w.big != "NO"
	if large && !w.Big && !w.lone && len(w.codec) == 0 {
		return errors.New("it passes the 4 GB of a classic TIFF; leave out --co BIGTIFF=NO")
	}
	return nil
}

func (w *writer) Begin(path string) (*array.Place, error) {
	if len(w.codec) > 0 {
		return nil, w.tryCodec(path)
	}
	return &array.Place{Offset: w.start, BigEndian: w.BigEndian}, os.WriteFile(path, nil, 0o666)
}

func (w *writer) Finish(t halo.Transport, path string, values array.Reader, s array.Summary) error {
	if t.Rank() != 0 {
		return nil
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	out := &ifd.Writer{Layout: w.Layout, File: file, Link: w.Word(), End: 2 * w.Word()}
	if _, err = file.Write(w.Layout.Header(0)); err == nil && len(w.codec) > 0 {
		err = w.pack(out, values, s)
	} else if err == nil {
		err = w.addDirectories(out, s)
	}
	return cmp.Or(err, file.Close())
}

func (w *writer) addDirectories(out *ifd.Writer, s array.Summary) error {
	for i := range w.planes() {
		list, err := w.directory(i, s)
		if err == nil {
			err = out.Add(list)
		}
		if i == 0 && out.End > w.start {
			return errors.New("the first directory has outgrown its room")
		}
		if err != nil || w.lone {
			return err
		}
		out.End = max(out.End, w.start+w.head.Bytes())
	}
	return nil
}
