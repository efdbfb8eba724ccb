//! Prints programs as s-expressions. Those of source programs read back.

use std::fmt::{self, Display, Formatter};

use crate::syntax::{Expr, Function, Name, OPS, Program, SCOPINGS};

const WIDTH: usize = 90;

/// The parts in parentheses: on one line if they fit, else the first `heading` and then one a line.
fn list(heading: usize, parts: impl IntoIterator<Item = String>) -> String {
    let parts: Vec<_> = parts.into_iter().collect();
    let line = parts.join(" ");
    if line.len() < WIDTH / 2 || line.len() < WIDTH && !line.contains('\n') {
        return format!("({})", line.replace('\n', "\n  "));
    }
    let heading = parts.iter().take(heading).take_while(|part| !part.contains('\n')).count().max(1);
    let lines = [&[parts[..heading].join(" ")], &parts[heading..]].concat();
    let indent = if parts[0].starts_with('(') { "\n " } else { "\n  " };
    format!("({})", lines.join("\n").replace('\n', indent))
}

fn form(words: &[&dyn Display], children: &[Expr]) -> String {
    let heading = if children.is_empty() { 2 } else { words.len() };
    list(heading, words.iter().map(ToString::to_string).chain(children.iter().map(Expr::to_string)))
}

fn names(names: &[Name]) -> String {
    format!("({})", names.join(" "))
}

fn pairs(pairs: &[(impl Display, Expr)]) -> String {
    list(1, pairs.iter().map(|(key, value)| form(&[key, value], &[])))
}

fn word<T: PartialEq>(words: &[(T, &'static str)], of: &T) -> &'static str {
    words.iter().find(|known| known.0 == *of).expect("each has a word").1
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(&match self {
            Expr::Int(value) => value.to_string(),
            Expr::Var(name) => name.to_string(),
            Expr::Fun(parameters, body) => form(&[&"fun", &names(parameters), body], &[]),
            Expr::Call(callee, arguments) => form(&[callee], arguments),
            Expr::Let(scoping, bindings, body) => {
                form(&[&word(&SCOPINGS, scoping), &pairs(bindings), body], &[])
            }
            Expr::Unpack(items, tuple, body) => form(&[&"unpack", &names(items), tuple, body], &[]),
            Expr::Assign(name, value) => form(&[&"set", name, value], &[]),
            Expr::Prim(op, operands) => form(&[&word(&OPS, op)], operands),
            Expr::Switch(value, arms, other) => match &arms[..] {
                [(0, zero)] => form(&[&"if", value, other, zero], &[]),
                _ => form(&[&"switch", value, &pairs(arms), other], &[]),
            },
            Expr::While(test, body) => form(&[&"while", test, body], &[]),
            Expr::Break => "(break)".into(),
            Expr::Return(value) => form(&[&"return", value], &[]),
            Expr::Try(body, thrown, handler) => form(&[&"try", body, thrown, handler], &[]),
            Expr::Direct(function, arguments) => form(&[&"direct", function], arguments),
            Expr::Closure(function, captured) => {
                form(&[&"closure", function, &names(captured)], &[])
            }
            Expr::Record(captured) => form(&[&"record", &names(captured)], &[]),
            Expr::Field(holder, index) => form(&[&"field", holder, index], &[]),
            Expr::Labels(labels, body) => {
                form(&[&"labels", &list(1, labels.iter().map(Function::to_string)), body], &[])
            }
            Expr::Jump(label, arguments) => form(&[&"jump", label], arguments),
        })
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(&form(&[&self.name, &names(&self.parameters), &self.body], &[]))
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        for function in &self.functions {
            writeln!(f, "function {function}")?;
        }
        for (name, value) in &self.constants {
            writeln!(f, "constant {}", form(&[name, value], &[]))?;
        }
        write!(f, "{}", self.main)
    }
}
