#![deny(deprecated)]

use nanolift_ir::{Var, language};

language! { mod base { Expr { Nil; } Atom { Int(value: i64); } } }
language! { mod meant_to_include extends base { Expr { + Atom; } } }
language! { mod meant_a_form extends base { Expr { + Atom(); } } }
language! { mod hides_variables { Expr { Closure(free: Vec<Var>); } } }
language! { mod means_to_hide { Expr { Closure(free: Vec<nanolift_ir::Var>); } } }

fn main() {}
