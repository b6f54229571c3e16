// Plain checks the two rules of this project that no linter has. The initialiser
// of an if or a switch only declares, and an error below the command line names no flag.
//
//	go run -C tools ./plain ..
package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

var (
	flagName = regexp.MustCompile(`--[a-z]`)
	// speaksOfFlags matches the files that read the command line or print for it, and tests.
	speaksOfFlags = regexp.MustCompile(`(^|/)(cmd|tools|lab|internal/view|internal/units)/|_test\.go$`)
)

func main() {
	root := os.Args[1]
	var faults []string
	err := fs.WalkDir(os.DirFS(root), ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") {
			return err
		}
		source, err := os.ReadFile(filepath.Join(root, path))
		if err != nil {
			return err
		}
		found, err := check(path, source)
		faults = append(faults, found...)
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
	if len(faults) > 0 {
		fmt.Println(strings.Join(faults, "\n"))
		os.Exit(1)
	}
}

// check returns the faults of one file, whose path is relative to the repository.
func check(path string, source []byte) (faults []string, err error) {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, path, source, parser.ParseComments)
	if err != nil || ast.IsGenerated(file) {
		return nil, err
	}
	report := func(node ast.Node, advice string) {
		faults = append(faults, fmt.Sprint(positions.Position(node.Pos()), ": ", advice))
	}
	for node := range ast.Preorder(file) {
		if changesStateInInitialiser(node) {
			report(node, "give this statement a line of its own")
		}
		if !speaksOfFlags.MatchString(path) && isErrorWithFlag(node) {
			report(node, "leave the flag to the command line")
		}
	}
	return faults, nil
}

func changesStateInInitialiser(node ast.Node) bool {
	var initialiser ast.Stmt
	switch statement := node.(type) {
	case *ast.IfStmt:
		initialiser = statement.Init
	case *ast.SwitchStmt:
		initialiser = statement.Init
	}
	assignment, assigns := initialiser.(*ast.AssignStmt)
	declares := assigns && assignment.Tok == token.DEFINE
	return initialiser != nil && !declares
}

func isErrorWithFlag(node ast.Node) bool {
	call, ok := node.(*ast.CallExpr)
	if !ok {
		return false
	}
	function, ok := call.Fun.(*ast.SelectorExpr)
	if !ok || function.Sel.Name != "Errorf" && function.Sel.Name != "New" {
		return false
	}
	for part := range ast.Preorder(call) {
		if literal, ok := part.(*ast.BasicLit); ok && flagName.MatchString(literal.Value) {
			return true
		}
	}
	return false
}
