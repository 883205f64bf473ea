// Command gen writes the assembly of package kernel and its Go declarations:
// every kernel for AVX-512 and AVX2, in float32 and float64, for every penalty,
// for images and volumes, from one description each. The Go twins in package kernel say what they compute.
package main

import (
	"log"
	"os"
	"path/filepath"
	"strings"
)

type description struct {
	op           string // its name in package kernel
	body         func(*frame) func()
	varies       variant
	wide, narrow int // vectors in a batch, as many as the registers hold
}

const everyWay = variantCount - 1

var kernels = []description{
	{"PDHG", pdhg, everyWay, 4, 2},
	{"Rough", rough, everyWay, 4, 2},
	{"FISTA", fista, everyWay, 4, 2},
	{"Pock", pock, everyWay, 4, 1},
	{"Div", div, spaced | deep, 1, 1},
	{"Lerp", lerp, 0, 1, 1},
	{"Copy", copyPlane, 0, 1, 1},
	{"Change", change, spaced | deep, 1, 1},
	{"Gap", gap, everyWay, 2, 1},
}

func (k description) target(wide, double bool, v variant) target {
	t := target{wide: wide, double: double, variant: v, batch: k.narrow}
	switch {
	case wide && v.has(deep) && v.has(spaced):
		t.batch = min(k.wide, 3)
	case wide:
		t.batch = k.wide
	case v.has(deep):
		t.batch = 1
	}
	return t
}

// form returns the variant whose code serves another. In a volume, the rarer
// penalties always multiply by the spacing, which spares a third of the code.
func (k description) form(v variant) variant {
	if v &= k.varies; v.has(deep) && v.has(anisotropic|huber) {
		v |= spaced
	}
	return v
}

// serving returns the description whose code serves a kernel. Only the common cases have a rough sweep.
func (k description) serving(v variant, double bool) description {
	if k.op == "Rough" && (double || v.has(anisotropic|huber)) {
		return kernels[0]
	}
	return k
}

// emitAll emits the kernels that have a form of their own for a variant.
func emitAll(v variant) {
	for _, k := range kernels {
		if k.form(v) != v {
			continue
		}
		for _, double := range []bool{false, true} {
			if k.serving(v, double).op != k.op {
				continue
			}
			emit(strings.ToLower(k.op), k.target(true, double, v), k.body)
			emit(strings.ToLower(k.op), k.target(false, double, v), k.body)
		}
	}
}

var files = map[string]func() ([]byte, error){
	"vector_amd64.go": declarations,
	"vector_amd64.s": func() ([]byte, error) {
		emitAll(0)
		conversions()
		return assemble()
	},
	"vector_penalty_amd64.s": func() ([]byte, error) { return variants(1, deep) },
	"vector_volume_amd64.s":  func() ([]byte, error) { return variants(deep, variantCount) },
}

func variants(first, end variant) ([]byte, error) {
	for v := first; v < end; v++ {
		emitAll(v)
	}
	return assemble()
}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: gen FOLDER")
	}
	for name, generate := range files {
		text, err := generate()
		if err == nil {
			err = os.WriteFile(filepath.Join(os.Args[1], name), text, 0o666)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}
