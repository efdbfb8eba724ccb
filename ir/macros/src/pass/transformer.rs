//! A transformer: the function of a pass or a fold on one nonterminal.

use proc_macro2::Ident;
use syn::{Attribute, Expr, Pat, Type};

use super::syntax::{Arm, Body, Variable};
use crate::grammar::Nonterminal;
use crate::tokens::text;

#[derive(Clone)]
pub struct Transformer<'a> {
    pub attributes: &'a [Attribute],
    pub method: Ident,
    /// The `fn` that starts its family.
    pub family: Option<&'a Ident>,
    pub from: &'a Nonterminal,
    pub parameters: Vec<Variable>,
    /// It returns a node of `to`, a `value`, or a pair of them.
    pub to: Option<&'a Nonterminal>,
    pub value: Option<Type>,
    pub error: Option<&'a Type>,
    pub around: Option<&'a Expr>,
    /// Its arms, with each side of a `|` between forms apart.
    pub arms: Vec<(&'a Pat, &'a Arm)>,
    /// Its family's declarations.
    pub body: &'a Body,
    pub is_written: bool,
}

impl Transformer<'_> {
    pub fn has_value_of(&self, other: &Transformer<'_>) -> bool {
        self.value.is_some() && text(&self.value) == text(&other.value)
    }

    /// Whether brackets put the callee's value into `extra`, and bind its node alone.
    pub fn combines(&self, callee: &Transformer<'_>) -> bool {
        self.to.is_some() && callee.to.is_some() && self.has_value_of(callee)
    }

    /// Generated calls hand on each parameter by its name, and each error by `?`.
    pub fn check_that_it_can_call(
        &self,
        callee: &Transformer<'_>,
        hands_on_parameters: bool,
    ) -> Result<(), String> {
        let (caller, method) = (&self.method, &callee.method);
        let is_missing =
            |wanted: &&Variable| self.parameters.iter().all(|own| own.name != wanted.name);
        match callee.parameters.iter().find(is_missing) {
            Some(Variable { name, .. }) if hands_on_parameters => {
                Err(format!("`{method}` takes `{name}`, which `{caller}` does not have"))
            }
            _ if callee.error.is_some() && self.error.is_none() => {
                Err(format!("`{method}` can fail, so `{caller}` must return a `Result`"))
            }
            _ => Ok(()),
        }
    }
}
