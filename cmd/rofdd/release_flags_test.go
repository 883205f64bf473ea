package main

import (
	"cmp"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/rofdd/rofdd/internal/study/scaling"
)

// flagFacts returns a line for each command, each flag, and each choice that a flag offers and takes.
func flagFacts(cmd *cobra.Command) []string {
	cmd.InitDefaultHelpFlag()
	cmd.InitDefaultVersionFlag()
	facts := []string{cmd.CommandPath()}
	add := func(f *pflag.Flag) {
		name := cmd.CommandPath() + " --" + f.Name
		facts = append(facts, name+" takes "+f.Value.Type()+", default "+cmp.Or(strings.Trim(f.DefValue, "[]"), "none"))
		if f.Shorthand != "" {
			facts = append(facts, name+" is also -"+f.Shorthand)
		}
		if f.NoOptDefVal != "" {
			facts = append(facts, name+" alone means "+f.NoOptDefVal)
		}
		if complete, ok := cmd.GetFlagCompletionFunc(f.Name); ok {
			choices, _ := complete(cmd, nil, "")
			for _, c := range choices {
				if f.Value.Set(c) == nil {
					facts = append(facts, name+" may be "+c)
				}
			}
		}
	}
	cmd.LocalFlags().VisitAll(add)
	cmd.InheritedFlags().VisitAll(add)
	for _, sub := range cmd.Commands() {
		facts = append(facts, flagFacts(sub)...)
	}
	return facts
}

func TestReleasedFlagsKeepTheirKindsDefaultsAndChoices(t *testing.T) {
	root := new(app).root()
	root.InitDefaultHelpCmd()
	root.InitDefaultCompletionCmd()
	facts := flagFacts(root)
	for _, folder := range []string{"flags-1", "release-2"} {
		released, err := os.ReadFile("testdata/" + folder + "/flags.txt")
		if err != nil {
			t.Fatal(err)
		}
		for fact := range strings.Lines(string(released)) {
			if !slices.Contains(facts, strings.TrimSpace(fact)) {
				t.Errorf("%s: no longer true: %s", folder, fact)
			}
		}
	}
	lists := scaling.Options{Ranks: []int{1}, Methods: strings.Fields("auto pdhg fista fpj wfpj mfpj pj rj gs"), Shapes: []string{"window", "stripe"}}
	if err := checkLists(lists); err != nil {
		t.Error(err)
	}
}
