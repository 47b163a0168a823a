package main

import "github.com/vermis/vermis/cmd/cli"

func main() { cli.Main() }
