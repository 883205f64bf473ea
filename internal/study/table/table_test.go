package table

import "testing"

func TestTextStaysText(t *testing.T) {
	rows := Table{{"a", "b", "c"}, {`=1|"x"`, "-2", Short(0.012345)}}
	if got, want := string(rows.CSV()), "a,b,c\n\"'=1|\"\"x\"\"\",-2,0.0123\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got, want := rows.Markdown(), "| a | b | c |\n|---|---|---|\n| =1\\|\"x\" | -2 | 0.0123 |\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
