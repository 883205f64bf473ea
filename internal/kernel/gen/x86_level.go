package main

import (
	"fmt"
	"slices"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// level is what a function may use. It is what package kernel asks of the processor before it calls one.
type level struct {
	extensions []string // by avo's names
	registers  int      // of vectors
}

var (
	avx    = level{[]string{"MMX+", "SSE", "SSE2", "AVX"}, 16}
	avx2   = level{slices.Concat(avx.extensions, []string{"AVX2", "FMA3"}), 16}
	avx512 = level{slices.Concat(avx2.extensions, []string{"AVX512F", "AVX512DQ", "AVX512VL"}), 32}
)

var (
	asm    = build.NewContext()
	levels = map[string]level{} // of each function
)

func function(name string, l level, signature string) {
	levels[name] = l
	asm.Function(name)
	asm.Attributes(attr.NOSPLIT)
	asm.SignatureExpr(signature)
}

// checkLevel is needed because avo hands out 32 registers to any function, and
// Go's assembler then picks an AVX-512 encoding without a word.
func checkLevel(f *ir.Function) error {
	l := levels[f.Name]
	for _, i := range f.Instructions() {
		for _, extension := range i.ISA {
			if !slices.Contains(l.extensions, extension) {
				return fmt.Errorf("%s: %s needs %s", f.Name, i.Opcode, extension)
			}
		}
		for _, r := range i.Registers() {
			if r.Kind() == reg.KindVector && int(r.ID().Index()) >= l.registers {
				return fmt.Errorf("%s: %s uses %s, and there are only %d vector registers", f.Name, i.Opcode, r.Asm(), l.registers)
			}
		}
	}
	return nil
}

// assemble allocates the registers of all that has been emitted, and returns its
// text. What is emitted next goes into a new file.
func assemble() ([]byte, error) {
	file, err := asm.Result()
	asm = build.NewContext()
	clear(constants)
	clear(vectors)
	if err == nil {
		err = pass.Concat(pass.Compile, pass.FunctionPass(checkLevel)).Execute(file)
	}
	if err != nil {
		return nil, err
	}
	return printer.NewGoAsm(printer.Config{Name: "gen"}).Print(file)
}
