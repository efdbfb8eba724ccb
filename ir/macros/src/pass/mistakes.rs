//! Finds mistakes in an arm's body that Rust would miss or explain badly. The chief one is an id of
//! the input that goes into the output.
//!
//! ```text
//! Sub([left], right) => self.out.sub(left, right)
//! ```
//!
//! Within one language the types cannot tell `right` from a transformed child. We follow such names
//! through the arm as far as its syntax shows. What passes through a helper is left to the check at
//! the end of the pass. Since syntax can mislead, such an id draws only a warning.

use proc_macro2::Ident;
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, Pat, Result, Stmt};

use super::expansion::Expansion;
use super::syntax::Arm;
use super::transformer::Transformer;
use crate::grammar::{Form, Grammar, constructor_name};
use crate::tokens::{fail, idents, text};
use crate::warnings::Warnings;

/// Methods whose result holds the ids that their receiver holds.
#[rustfmt::skip]
const KEEPING: &[&str] = &[
    "clone", "cloned", "copied", "into", "to_owned", "to_vec", "iter", "into_iter", "collect",
    "chain", "filter", "rev", "skip", "take", "find", "first", "get", "last", "next", "expect",
    "unwrap",
];
/// Functions whose result holds the ids that their arguments hold.
const WRAPPING: [&str; 4] = ["Some", "NonEmpty::one", "NonEmpty::of", "::from_iter"];
/// What `build!` expands to.
const BUILDING: [&str; 2] = ["into_children", "included"];
/// Macros that neither bind nor assign a name that they are given.
#[rustfmt::skip]
const READING: &[&str] = &[
    "assert", "assert_eq", "assert_ne", "debug_assert", "debug_assert_eq", "debug_assert_ne", "dbg",
    "eprint", "eprintln", "format", "matches", "panic", "print", "println", "vec", "write",
    "writeln",
];

pub fn check(
    expansion: &Expansion<'_>,
    transformer: &Transformer<'_>,
    arm: &Arm,
    input_ids: Vec<Ident>,
) -> Result<()> {
    let suspects = input_ids.into_iter().map(|name| (name.clone(), name)).collect();
    let mut finder = Finder {
        output: expansion.output,
        warnings: &expansion.pass.warnings,
        suspects,
        can_fail: transformer.error.is_some(),
        returns_pair: transformer.value.is_some(),
        result: Ok(()),
    };
    arm.guard.clone().iter_mut().for_each(|guard| finder.visit_expr_mut(guard));
    finder.visit_result(&mut arm.body.clone());
    finder.result
}

struct Finder<'a> {
    output: &'a Grammar,
    warnings: &'a Warnings,
    /// Each name that holds input ids, and the pattern's name that it has them from.
    suspects: Vec<(Ident, Ident)>,
    can_fail: bool,
    returns_pair: bool,
    result: Result<()>,
}

impl Finder<'_> {
    /// The pattern's name whose ids `value` holds.
    fn source(&self, value: &Expr) -> Option<Ident> {
        match value {
            Expr::Path(path) => {
                let name = path.path.get_ident()?;
                self.suspects
                    .iter()
                    .find(|(suspect, _)| suspect == name)
                    .map(|(_, source)| source.clone())
            }
            Expr::Paren(inner) => self.source(&inner.expr),
            Expr::Reference(inner) => self.source(&inner.expr),
            Expr::Unary(inner) => self.source(&inner.expr),
            Expr::Index(inner) => self.source(&inner.expr),
            Expr::MethodCall(call) if KEEPING.iter().any(|name| call.method == name) => {
                self.source(&call.receiver)
            }
            Expr::Array(list) => list.elems.iter().find_map(|item| self.source(item)),
            Expr::Tuple(tuple) => tuple.elems.iter().find_map(|part| self.source(part)),
            Expr::Call(call) => {
                let function = text(&call.func);
                let is_named =
                    |form: &&Form| function.rsplit("::").next() == Some(&form.name.to_string());
                let wraps = WRAPPING.iter().any(|name| function.ends_with(name));
                match self.output.forms().find(is_named) {
                    Some(form) => children(form, &call.args).find_map(|part| self.source(part)),
                    None => call.args.iter().filter(|_| wraps).find_map(|part| self.source(part)),
                }
            }
            _ => None,
        }
    }

    /// For a value that goes into the output.
    fn warn_of_input(&self, value: &Expr) {
        const OWN_ID: &str =
            "`id` is a node of the input; build one, or leave the form to the default arm";
        match self.source(value) {
            Some(name) if name == "id" => self.warnings.add(value, OWN_ID),
            Some(name) => {
                let advice = format!("write `[{name}]` to transform it");
                let note = format!("`{name}` is of the input, but goes into the output; {advice}");
                self.warnings.add(name, note);
            }
            None => {}
        }
    }

    /// An arm's value is a node, whether or not its pass can fail.
    fn refuse_result(&mut self, value: &Expr) {
        let (is_returned, value) = match value {
            Expr::Return(syn::ExprReturn { expr: Some(returned), .. }) => (true, &**returned),
            _ => (false, value),
        };
        let Expr::Call(call) = value else { return };
        let message = match (text(&call.func).as_str(), self.can_fail) {
            ("Ok" | "Err", false) => "to be able to fail, say `-> Result<.., MyError>`",
            ("Ok", true) if !is_returned => "an arm's value needs no `Ok`",
            ("Err", true) if !is_returned => "an arm fails by `?`, or by `return Err(..)`",
            _ => return,
        };
        self.result = fail(&call.func, message);
    }

    /// Visits an expression whose value is the arm's.
    fn visit_result(&mut self, value: &mut Expr) {
        match value {
            Expr::Block(block) => self.visit_result_of_block(&mut block.block),
            Expr::If(choice) => {
                self.visit_expr_mut(&mut choice.cond);
                self.visit_result_of_block(&mut choice.then_branch);
                choice.else_branch.iter_mut().for_each(|(_, other)| self.visit_result(other));
            }
            Expr::Match(choice) => {
                self.visit_expr_mut(&mut choice.expr);
                for arm in &mut choice.arms {
                    self.visit_pat_mut(&mut arm.pat);
                    arm.guard.iter_mut().for_each(|(_, guard)| self.visit_expr_mut(guard));
                    self.visit_result(&mut arm.body);
                }
            }
            _ => {
                self.refuse_result(value);
                match &*value {
                    Expr::Tuple(pair) if self.returns_pair => {
                        pair.elems.iter().take(1).for_each(|node| self.warn_of_input(node))
                    }
                    node if !self.returns_pair => self.warn_of_input(node),
                    _ => {}
                }
                self.visit_expr_mut(value);
            }
        }
    }

    fn visit_result_of_block(&mut self, block: &mut syn::Block) {
        match &mut block.stmts[..] {
            [before @ .., Stmt::Expr(last, None)] => {
                before.iter_mut().for_each(|statement| self.visit_stmt_mut(statement));
                self.visit_result(last);
            }
            _ => self.visit_block_mut(block),
        }
    }

    /// Clears the names that an assignment to `place` changes.
    fn clear_assigned(&mut self, place: &Expr) {
        let names = match place {
            // In `self.seen[child] = true` the child stays as it is.
            Expr::Index(item) => return self.clear_assigned(&item.expr),
            Expr::Field(field) => return self.clear_assigned(&field.base),
            Expr::MethodCall(call) => return self.clear_assigned(&call.receiver),
            Expr::Unary(inner) => return self.clear_assigned(&inner.expr),
            _ => idents(place.to_token_stream()),
        };
        self.suspects.retain(|(suspect, _)| !names.contains(suspect));
    }

    /// A name that is given all of `value` is as suspect as that. Any other is cleared.
    fn bind(&mut self, pattern: &mut Pat, value: &mut Expr) {
        let source = self.source(value);
        self.visit_expr_mut(value);
        self.visit_pat_mut(pattern);
        if let Pat::Ident(name) = pattern {
            self.suspects.extend(source.map(|source| (name.ident.clone(), source)));
        }
    }
}

impl VisitMut for Finder<'_> {
    fn visit_pat_ident_mut(&mut self, name: &mut syn::PatIdent) {
        self.suspects.retain(|(suspect, _)| *suspect != name.ident);
        visit_mut::visit_pat_ident_mut(self, name);
    }

    fn visit_local_mut(&mut self, local: &mut syn::Local) {
        match &mut local.init {
            Some(initial) if !text(&local.pat).starts_with("mut") => {
                self.bind(&mut local.pat, &mut initial.expr)
            }
            _ => visit_mut::visit_local_mut(self, local),
        }
    }

    fn visit_expr_for_loop_mut(&mut self, each: &mut syn::ExprForLoop) {
        self.bind(&mut each.pat, &mut each.expr);
        self.visit_block_mut(&mut each.body);
    }

    fn visit_expr_assign_mut(&mut self, assignment: &mut syn::ExprAssign) {
        self.visit_expr_mut(&mut assignment.right);
        self.clear_assigned(&assignment.left);
    }

    fn visit_expr_reference_mut(&mut self, reference: &mut syn::ExprReference) {
        self.visit_expr_mut(&mut reference.expr);
        if reference.mutability.is_some() {
            self.clear_assigned(&reference.expr);
        }
    }

    /// A macro that is given the pass may transform a name, and bind it anew.
    fn visit_macro_mut(&mut self, call: &mut syn::Macro) {
        let names = idents(call.tokens.clone());
        let only_reads = READING.iter().any(|name| call.path.is_ident(name));
        if !only_reads && names.iter().any(|name| name == "self") {
            self.suspects.retain(|(suspect, _)| !names.contains(suspect));
        }
    }

    fn visit_expr_call_mut(&mut self, call: &mut syn::ExprCall) {
        if BUILDING.iter().any(|name| text(&call.func).ends_with(&format!("::{name}"))) {
            call.args.iter().for_each(|argument| self.warn_of_input(argument));
        }
        visit_mut::visit_expr_call_mut(self, call);
    }

    fn visit_expr_method_call_mut(&mut self, call: &mut syn::ExprMethodCall) {
        if text(&call.receiver) == "self.out" {
            let named = |method: &str| {
                self.output.forms().find(|form| constructor_name(&form.name) == method)
            };
            let takes_one =
                call.args.len() == 1 && (call.method == "add" || call.method == "fresh");
            if let Some(form) = named(&format!("{}_", call.method)).filter(|_| !takes_one) {
                let (method, name) = (&call.method, &form.name);
                let advice = format!("write `{method}_`, or `build!({name}(..))`");
                self.result = fail(
                    method,
                    format!(
                        "`{method}` is the builder's own method; for the form `{name}` {advice}"
                    ),
                );
            } else if let Some(form) = named(&call.method.to_string()) {
                children(form, &call.args).for_each(|argument| self.warn_of_input(argument));
            } else if call.method == "add" {
                call.args.iter().for_each(|argument| self.warn_of_input(argument));
            }
        }
        visit_mut::visit_expr_method_call_mut(self, call);
    }
}

/// The arguments for fields with children. A terminal may well refer back to the input.
fn children<'e>(
    form: &Form,
    arguments: impl IntoIterator<Item = &'e Expr>,
) -> impl Iterator<Item = &'e Expr> {
    let both = form.fields.iter().zip(arguments);
    both.filter_map(|(field, argument)| field.shape.has_children().then_some(argument))
}
