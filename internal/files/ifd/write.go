package ifd

import (
	"cmp"
	"errors"
	"io"
	"math"
	"os"
	"slices"
)

// Header returns the start of a file whose first directory is at an offset.
func (l Layout) Header(first int64) []byte {
	head := []byte("II")
	if l.BigEndian {
		head = []byte("MM")
	}
	if l.Big {
		return l.put(l.put(l.put(l.put(head, 2, 43), 2, 8), 2, 0), 8, first)
	}
	return l.put(l.put(head, 2, 42), 4, first)
}

// Encode returns a last directory for an even offset, followed by its long values, and where its link will be.
func (l Layout) Encode(list Entries, at int64) (data []byte, link int64) {
	word := l.Word()
	link = at + l.counter() + int64(len(list))*(4+2*word)
	data = l.put(nil, l.counter(), int64(len(list)))
	var long []byte
	for _, e := range list {
		data = l.put(l.put(l.put(data, 2, int64(e.Tag)), 2, int64(e.Type)), word, e.Count)
		if length := int64(len(e.Data)); length <= word {
			data = append(append(data, e.Data...), make([]byte, word-length)...)
		} else {
			data = l.put(data, word, link+word+int64(len(long)))
			long = append(append(long, e.Data...), make([]byte, length%2)...)
		}
	}
	return slices.Concat(data, make([]byte, word), long), link
}

// Writer adds to the end of a TIFF, at a cost that does not grow with the file.
type Writer struct {
	Layout
	File *os.File
	Link int64 // that of the last directory
	End  int64
}

// Extend opens a TIFF to add directories to it. The caller must close the writer's file.
func Extend(path string) (*Writer, error) {
	file, from, err := OpenPath(path, os.O_RDWR)
	if err != nil {
		return nil, err
	}
	w := &Writer{Layout: from.Layout, File: file, End: from.Size}
	for d, err := range from.Directories() {
		if w.Link = d.Link; err != nil {
			return nil, errors.Join(err, file.Close())
		}
	}
	return w, nil
}

// OpenPath opens a TIFF on a disk. The caller must close the first result.
func OpenPath(path string, flag int) (*os.File, *File, error) {
	file, err := os.OpenFile(path, flag, 0)
	if err != nil {
		return nil, nil, errors.Unwrap(err)
	}
	var f *File
	info, err := file.Stat()
	if err == nil {
		f, err = Open(file, info.Size())
	}
	if err != nil {
		return nil, nil, errors.Join(err, file.Close())
	}
	return file, f, nil
}

func (w *Writer) grow(length int64) error {
	if w.End += length; !w.Big && w.End > math.MaxUint32 {
		return errors.New("it passes the 4 GB of a classic TIFF; add --co BIGTIFF=YES")
	}
	return nil
}

// Add writes a directory of loaded entries, and links it to the last.
func (w *Writer) Add(list Entries) error {
	at := w.End + w.End%2
	data, link := w.Encode(list, at)
	if err := w.grow(at - w.End + int64(len(data))); err != nil {
		return err
	}
	_, err := w.File.WriteAt(data, at)
	_, linking := w.File.WriteAt(w.put(nil, w.Word(), at), w.Link)
	w.Link = link
	return cmp.Or(err, linking)
}

// Graft adds every directory of a TIFF of the same byte order, with its pixels. Edit may change each.
func (w *Writer) Graft(path string, edit func(Entries) Entries) error {
	file, from, err := OpenPath(path, os.O_RDONLY)
	if err != nil {
		return err
	}
	defer file.Close()
	for d, err := range from.Directories() {
		if err := cmp.Or(err, from.Load(d.Entries)); err != nil {
			return err
		}
		offsetTag, lengthTag := d.BlockTags()
		offsets, lengths := from.Values(d.Get(offsetTag)), from.Values(d.Get(lengthTag))
		for i, length := range lengths[:min(len(lengths), len(offsets))] {
			if length == 0 { // a block that a sparse file leaves out
				continue
			}
			at := w.End
			if err := w.grow(length); err != nil {
				return err
			}
			if _, err := io.CopyN(io.NewOffsetWriter(w.File, at), io.NewSectionReader(file, offsets[i], length), length); err != nil {
				return err
			}
			offsets[i] = at
		}
		if err := w.Add(edit(d.With(w.Offsets(offsetTag, offsets...), w.Offsets(lengthTag, lengths...)))); err != nil {
			return err
		}
	}
	return nil
}

// Renew moves directories to the end of the file, and leaves them their places in the chain. Edit sees each with
// its description loaded, and returns the entries that change, and whether it is to move.
func (w *Writer) Renew(edit func(Directory) (Entries, bool)) error {
	from, err := Open(w.File, w.End)
	if err != nil {
		return err
	}
	w.Link = w.Word()
	for d, err := range from.Directories() {
		if err := cmp.Or(err, from.Load(d.Entries, Description)); err != nil {
			return err
		}
		changed, moves := edit(d)
		if !moves {
			w.Link = d.Link
			continue
		}
		if err := cmp.Or(from.Load(d.Entries), w.Add(d.With(changed...))); err != nil {
			return err
		}
		if _, err := w.File.WriteAt(w.put(nil, w.Word(), d.Next), w.Link); err != nil {
			return err
		}
	}
	return nil
}
