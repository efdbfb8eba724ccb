//! Applies the host's rules to the e-graph.

use egg::Id;
use nanolift_ir::stages::Constant;
use nanolift_ir::{Name, Origin, Var};

use super::form::{Head, Node};
use super::graph::Graph;
use super::rule::{Pattern, Rule};
use super::settings::RewriteContext;

/// A rule, and the variable of each extern in it.
pub struct Applicable<'r> {
    rule: &'r Rule,
    externs: Vec<(&'r Name, Var)>,
}

impl Applicable<'_> {
    fn head(&self, name: &Name) -> Option<Head> {
        self.externs.iter().find(|(other, _)| *other == name).map(|&(_, var)| Head::Var(var))
    }
}

pub fn applicable<'r>(
    context: &RewriteContext<'r>,
    mut var_for: impl FnMut(&Name, u32) -> Var,
) -> Vec<Applicable<'r>> {
    let each = context.rewriting.rules.iter().filter_map(|rule| {
        let calls = rule.from.parts().chain(rule.to.parts()).filter_map(|part| match part {
            Pattern::Call(name, arguments) => Some((name, arguments.len() as u32)),
            _ => None,
        });
        let declared = calls.map(|(name, arity)| {
            ((context.pure_extern)(name) == Some(arity)).then(|| (name, var_for(name, arity)))
        });
        Some(Applicable { rule, externs: declared.collect::<Option<_>>()? })
    });
    each.collect()
}

type Matches<'r> = Vec<(&'r Name, Id)>;

impl Graph<'_> {
    /// A host's rule never uses a node up, since another may match it later.
    pub fn apply_rules(&mut self, rules: &[Applicable<'_>], class: Id, node: &Node) {
        for rule in rules.iter().filter(|_| node.head == Head::App) {
            let Pattern::Call(name, arguments) = &rule.rule.from else { continue };
            if let Some(matches) = self.match_spine(rule, (name, arguments), node, Vec::new()) {
                let equal = self.instance(rule, &rule.rule.to, &matches, self.facts(class).origin);
                self.equate(class, self.value_of(equal));
            }
        }
    }

    fn match_spine<'r>(
        &self,
        rule: &Applicable<'r>,
        (name, arguments): (&Name, &'r [Pattern]),
        node: &Node,
        matches: Matches<'r>,
    ) -> Option<Matches<'r>> {
        let (last, earlier) = arguments.split_last().filter(|_| node.head == Head::App)?;
        let matches = self.match_call(rule, (name, earlier), node.children[0], matches)?;
        self.match_argument(rule, last, node.children[1], matches)
    }

    fn match_call<'r>(
        &self,
        rule: &Applicable<'r>,
        call: (&Name, &'r [Pattern]),
        class: Id,
        matches: Matches<'r>,
    ) -> Option<Matches<'r>> {
        if call.1.is_empty() {
            return (self.facts(class).atom == rule.head(call.0)).then_some(matches);
        }
        self.find(class, |node| self.match_spine(rule, call, node, matches.clone()))
    }

    fn match_argument<'r>(
        &self,
        rule: &Applicable<'r>,
        pattern: &'r Pattern,
        class: Id,
        mut matches: Matches<'r>,
    ) -> Option<Matches<'r>> {
        match pattern {
            Pattern::Constant(wanted) => (self.constant(class) == Some(wanted)).then_some(matches),
            Pattern::Call(name, arguments) => {
                self.match_call(rule, (name, arguments), self.value_of(class), matches)
            }
            Pattern::Any(name) => {
                let is_inert = self.facts(class).atom.is_some()
                    || self.constant(class).is_some_and(|c| !matches!(c, Constant::Builtin(_)));
                let agrees = matches
                    .iter()
                    .all(|&(other, earlier)| other != name || earlier == self.classes.find(class));
                matches.push((name, self.classes.find(class)));
                (agrees && (is_inert || !self.context.strict)).then_some(matches)
            }
        }
    }

    fn instance(
        &mut self,
        rule: &Applicable<'_>,
        pattern: &Pattern,
        matches: &Matches<'_>,
        origin: Origin,
    ) -> Id {
        let value = match pattern {
            Pattern::Any(name) => {
                return matches
                    .iter()
                    .find(|(other, _)| *other == name)
                    .map_or_else(Id::default, |found| found.1);
            }
            Pattern::Constant(constant) => self.add_constant(constant.clone(), origin),
            Pattern::Call(name, arguments) => {
                let function =
                    rule.head(name).map_or_else(Id::default, |head| self.add(head, [], origin));
                arguments.iter().fold(function, |function, argument| {
                    let argument = self.instance(rule, argument, matches, origin);
                    self.add(Head::App, [function, argument], origin)
                })
            }
        };
        if self.context.strict { self.add(Head::Evaluated, [value], origin) } else { value }
    }
}
