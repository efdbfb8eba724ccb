#![deny(deprecated)]

use nanolift_ir::language;

language! { mod base { Expr { Nil; } Atom { Int(value: i64); } } }
language! { mod meant_to_include extends base { Expr { + Atom; } } }
language! { mod meant_a_form extends base { Expr { + Atom(); } } }

fn main() {}
