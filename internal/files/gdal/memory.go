package gdal

/*
#include <stdlib.h>
#ifdef __GLIBC__
#include <malloc.h>
static void map_large_blocks(void) { mallopt(M_MMAP_THRESHOLD, 1 << 20); }
#else
static void map_large_blocks(void) {}
#endif
*/
import "C"

import (
	"encoding/binary"
	"image"
	"slices"
	"strconv"
	"strings"
)

// ReturnLargeBlocks has C give large blocks back to the system when they are freed.
// In its heap they would leave holes that the next one does not quite fit.
func ReturnLargeBlocks() { C.map_large_blocks() }

// What a driver holds outside the block cache. The factors are measured on noise, which packs worst, and rounded up.

// Decoding is the bytes that an open dataset holds once it has been read. Whole says that
// it then serves any part of the image, so that a second dataset would only repeat the work.
func (d Dataset) Decoding() (bytes int, whole bool) {
	size, block, band := d.Size(), d.Band(1).Block(), d.Band(1)
	pixels, pixel := size.X*size.Y, d.Bands()*band.PixelSize()
	switch d.Format() {
	case "GTiff":
		return d.tiffDecoding()
	case "JPEG":
		if progressive(d.Description()) {
			return 2 * d.Bands() * pixels, false
		}
	case "PNG":
		if head := bytesAt(d.Description(), 28, 1); head[0] != 0 { // interlaced
			return min(pixels*pixel, 100<<20), pixels*pixel < 100e6
		}
	case "GIF", "XPM", "BIGGIF":
		return pixels, true
	case "WEBP":
		return pixels * (2*pixel + 5), true
	case "GRIB", "JPEGXL", "HEIF", "AVIF":
		return 24 * pixels, true
	case "JP2OpenJPEG": // a file of one tile is held as it is stored, whatever the blocks
		return pixels*pixel*5/4 + 16*d.Bands()*block.X*block.Y, false
	case "netCDF", "HDF5Image", "Zarr":
		return 3 * block.X * block.Y * band.PixelSize(), false
	}
	return 0, false
}

// tiffDecoding counts a block as it is stored, and as it is decoded before it is dealt to the bands.
func (d Dataset) tiffDecoding() (bytes int, whole bool) {
	size, block := d.Size(), d.Band(1).Block()
	raw, codec := block.X*block.Y*d.Band(1).PixelSize(), d.Item("COMPRESSION", "IMAGE_STRUCTURE")
	if d.Item("INTERLEAVE", "IMAGE_STRUCTURE") == "PIXEL" || d.Band(1).Item("NBITS", "IMAGE_STRUCTURE") != "" {
		raw *= d.Bands()
		bytes = raw
	}
	whole = block.X >= size.X && block.Y >= size.Y
	if codec == "" {
		return bytes, whole
	}
	if strings.Contains(codec, "LERC") || codec == "WEBP" || codec == "JXL" {
		bytes += 3 * raw
	}
	// GDAL shows one long strip of bytes as rows, and still holds all that is stored.
	stored, _ := strconv.Atoi(d.Band(1).Item("BLOCK_SIZE_0_0", "TIFF"))
	return bytes + max(raw, stored), whole
}

// bytesAt returns zeros for what cannot be read.
func bytesAt(name string, offset int64, count int) []byte {
	data := make([]byte, count)
	if file, err := OpenFile(name); err == nil {
		_, _ = file.ReadAt(data, offset)
		file.Discard()
	}
	return data
}

// progressive follows the segments of a JPEG to its frame. One that it cannot follow counts as progressive.
func progressive(name string) bool {
	for at, left := int64(2), 1000; left > 0; left-- {
		head := bytesAt(name, at, 4)
		if head[0] != 0xFF || head[1] == 0xC0 || head[1] == 0xC1 || head[1] == 0xDA {
			return head[0] != 0xFF || head[1] == 0xDA
		}
		at += 2 + int64(binary.BigEndian.Uint16(head[2:]))
	}
	return true
}

// Encoding is the bytes that the driver holds while it writes an image, whose samples have that size, with those options.
func (d Driver) Encoding(size image.Point, bands, sample int, options []string) int {
	pixels, pixel := size.X*size.Y, bands*sample
	side := func(key string, usual int) int {
		if n, err := strconv.Atoi(option(options, key)); err == nil && n > 0 {
			return min(n, 1<<24)
		}
		return usual
	}
	switch d.Description() {
	case "GTiff", "VRT":
		block := image.Pt(side("BLOCKXSIZE", 256), side("BLOCKYSIZE", 256))
		if !slices.Contains([]string{"YES", "TRUE", "ON", "1"}, option(options, "TILED")) {
			block = image.Pt(size.X, min(side("BLOCKYSIZE", 1), size.Y))
		}
		if option(options, "INTERLEAVE") == "BAND" {
			pixel = sample
		}
		return (5 + 2*side("NUM_THREADS", 0)) * block.X * block.Y * pixel
	case "COG": // its overviews are made in pieces
		return 32<<20 + 8*side("BLOCKSIZE", 512)*side("BLOCKSIZE", 512)*pixel
	case "JP2OpenJPEG":
		return 16 * bands * min(side("BLOCKXSIZE", 1024), size.X) * min(side("BLOCKYSIZE", 1024), size.Y)
	case "JPEG": // all coefficients, to optimise its codes; colour has a quarter of the resolution
		if bands == 3 {
			return 3 * pixels
		}
		return 2 * bands * pixels
	case "WEBP", "JPEGXL", "AVIF":
		return 48 * pixels
	case "GRIB":
		return 24 * pixels
	case "PDF", "XPM", "DTED", "USGSDEM":
		return 2 * pixels * pixel
	}
	return 0
}

// option returns the value of a key, in capitals.
func option(options []string, key string) string { return strings.ToUpper(LookUp(options, key)) }
