package main

import (
	"fmt"
	"go/constant"
	"go/format"
	"go/types"
	"maps"
	"slices"
	"strings"
)

// A describer writes the exported declarations of one package.
type describer struct {
	pkg     *types.Package
	body    strings.Builder
	imports map[string]bool
}

// describe returns Go source with the exported API of p, and nothing that a user
// cannot observe. An API that names a hidden type or has a generic type is beyond
// it: the check then fails.
func describe(p *types.Package) ([]byte, error) {
	d := &describer{pkg: p, imports: map[string]bool{}}
	for _, name := range p.Scope().Names() {
		if object := p.Scope().Lookup(name); object.Exported() {
			d.declare(object)
		}
	}
	header := "package " + p.Name() + "\n"
	for _, path := range slices.Sorted(maps.Keys(d.imports)) {
		if isInternal(path) {
			return nil, fmt.Errorf("its API names a type of %s", path)
		}
		header += fmt.Sprintf("import %q\n", path)
	}
	return format.Source([]byte(header + d.body.String()))
}

// qualify also notes the import.
func (d *describer) qualify(p *types.Package) string {
	if p == d.pkg {
		return ""
	}
	d.imports[p.Path()] = true
	return p.Name()
}

func (d *describer) spell(t types.Type) string { return types.TypeString(t, d.qualify) }

func (d *describer) line(format string, args ...any) { fmt.Fprintf(&d.body, format+"\n", args...) }

func (d *describer) declare(object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		d.declareConstant(object)
	case *types.TypeName:
		d.declareType(object)
	default:
		d.line("%s", types.ObjectString(object, d.qualify))
	}
}

func (d *describer) declareConstant(c *types.Const) {
	value := c.Val().ExactString()
	if c.Val().Kind() == constant.Float {
		value = "1.0 * " + value // It is a fraction, which Go would divide as integers.
	}
	typeName := d.spell(c.Type())
	if strings.HasPrefix(typeName, "untyped ") {
		typeName = ""
	}
	d.line("const %s %s = %s", c.Name(), typeName, value)
}

func (d *describer) declareType(name *types.TypeName) {
	t := types.Unalias(name.Type())
	// The alias of a hidden type is all that users know of that type, so it is described as one of our own.
	named, isNamed := t.(*types.Named)
	isHidden := isNamed && named.Obj().Pkg() != nil && isInternal(named.Obj().Pkg().Path())
	if name.IsAlias() && !isHidden {
		d.line("type %s = %s", name.Name(), d.spell(t))
		return
	}
	if fields, isStruct := t.Underlying().(*types.Struct); isStruct {
		d.declareStruct(name.Name(), fields)
	} else {
		d.line("type %s %s", name.Name(), d.spell(t.Underlying()))
	}
	// A pointer to an interface has no methods, so these are not written twice.
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if !method.Obj().Exported() {
			continue
		}
		receiver := name.Name()
		if types.NewMethodSet(t).Lookup(d.pkg, method.Obj().Name()) == nil {
			receiver = "*" + receiver
		}
		d.line("func (%s) %s%s", receiver, method.Obj().Name(), strings.TrimPrefix(d.spell(method.Type()), "func"))
	}
}

func (d *describer) declareStruct(name string, s *types.Struct) {
	d.line("type %s struct {", name)
	hidesIncomparable := false
	for field := range s.Fields() {
		switch {
		case !field.Exported():
			hidesIncomparable = hidesIncomparable || !types.Comparable(field.Type())
		case field.Embedded():
			d.line("%s", d.spell(field.Type()))
		default:
			d.line("%s %s", field.Name(), d.spell(field.Type()))
		}
	}
	if hidesIncomparable {
		// Without it, the description would promise that == works.
		d.line("_ func()")
	}
	d.line("}")
}
