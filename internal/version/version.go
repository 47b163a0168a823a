// Package version names this release.
package version

// String is the program's name and version, as recordings note it.
func String() string { return "vermis " + Number }

// Number is the version.
const Number = "1.2.0"
