#![deny(deprecated)]

use std::collections::BTreeMap;

use nanolift_ir::{Var, language};

language! { mod base { Expr { Nil; } Atom { Int(value: i64); } } }
language! { mod meant_to_include extends base { Expr { + Atom; } } }
language! { mod meant_a_form extends base { Expr { + Atom(); } } }
language! { mod hides_variables { Expr { Closure(free: Vec<Var>); } } }
language! { mod means_to_hide { Expr { Closure(free: Vec<nanolift_ir::Var>); } } }
language! { mod in_a_vec { Expr { Call(arguments: Vec<Expr>); } } }
language! { mod in_a_box { Expr { Not(operand: Option<Box<Expr>>); } } }
language! { mod in_pairs { Expr { Let(all: Vec<(u32, Box<Expr>)>, body: Expr); } } }
language! { mod in_a_boxed_slice { Expr { Call(arguments: Box<[Expr]>); } } }
language! { mod in_a_map { Expr { Record(fields: BTreeMap<String, Option<ExprId>>); } } }

fn main() {}
