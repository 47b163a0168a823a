// Package project has no code. Its tests hold the repository to its rules: the import graph, the
// exported API, arithmetic that is the same on every CPU, and a reference that matches the code.
package project
