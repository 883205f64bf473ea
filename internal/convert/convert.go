// Package convert moves values between the two precisions. Its assembly comes from internal/kernel/gen.
package convert

import "unsafe"

// Floats sets to[i] to from[i] times factor, multiplied in float64.
func Floats[To, From float32 | float64](to []To, from []From, factor float64) {
	to = to[:len(from)]
	// The assembly takes whole vectors of four, and rounds as the loop below does.
	if n := len(from) &^ 3; vectors && n > 0 && unsafe.Sizeof(to[0]) != unsafe.Sizeof(from[0]) {
		if a, b := unsafe.Pointer(&to[0]), unsafe.Pointer(&from[0]); unsafe.Sizeof(to[0]) == 8 {
			widen((*float64)(a), (*float32)(b), n, factor)
		} else {
			narrow((*float32)(a), (*float64)(b), n, factor)
		}
		to, from = to[n:], from[n:]
	}
	for i, x := range from {
		to[i] = To(float64(x) * factor)
	}
}
