//! Turns the passes' decisions into notes on the source.

use nanolift_ir::stages::surface::{Alternative, Expr};
use nanolift_ir::{Name, Origin, Table, Var};
use nanolift_passes::Signature;
use rustc_hash::FxHashSet;

use super::wording::{HELD_HELP, Mentions, RETAINED, RETAINED_HELP, against_floating, sentence};
use super::{MOST_CHARACTERS, MOST_VARIABLES, clipped, constants, units_of};
use crate::db::units::{Unit, part_signature};
use crate::{Decision, Definition, Diagnostic, Location, Reason, Severity};

impl Definition<'_> {
    /// Its [`decisions`](Self::decisions) in words, in the order of the source: what floated
    /// where, what stayed and why, what was lifted, and what each function captures. Each is a
    /// note, or a warning for a float whose value may be large, and so hold on to memory.
    ///
    /// ```
    /// let mut compiler = nanolift::Compiler::new();
    /// compiler.set_file("a.core", "f x = let g = \\y -> x * x + y in g 3 + g 4");
    /// let notes = compiler.program().definition("f").unwrap().explain();
    /// assert_eq!(notes[0].message, "`g` is lifted to `f$g`, and captures `x * x`");
    /// assert_eq!(notes[1].message, "`x * x` floats to just outside the lambda that binds `y`");
    /// assert_eq!(notes[1].reason, Some(nanolift::Reason::Floated));
    /// ```
    pub fn explain(self) -> Vec<Diagnostic> {
        notes(self).into_iter().map(|(_, note)| note).collect()
    }
}

/// Each note, with the origin of what it is about.
pub fn notes(definition: Definition<'_>) -> Vec<(Origin, Diagnostic)> {
    let (narrator, decisions) = (Narrator::of(definition), definition.decisions());
    let may_be_large = |decision: &Decision| decision.refused_if_safe == Some(Reason::MayBeLarge);
    let has_large = decisions.iter().any(may_be_large);
    let top_level =
        if has_large { constants::at_top_level(definition) } else { FxHashSet::default() };
    let mut flagged = FxHashSet::default();
    let mut notes = Vec::new();
    // A value may float in several steps, and only the last is warned of.
    for decision in decisions.iter().rev() {
        let (origin, reason) = (decision.origin, decision.reason);
        let mut note = narrator.note(origin, reason, decision.name.as_ref(), &decision.related);
        match decision.refused_if_safe.filter(|_| flagged.insert(origin)) {
            Some(Reason::MayBeLarge) if top_level.contains(&origin) => {
                let verb = if reason == Reason::Floated { "is part of" } else { "is" };
                note.message += &format!("; there it {verb} {RETAINED}");
                note = Diagnostic { severity: Severity::Warning, ..note }.with_help(RETAINED_HELP);
            }
            Some(Reason::MayBeLarge) => {
                note.message += "; there it may hold on to memory for as long as that lambda lives";
                note = Diagnostic { severity: Severity::Warning, ..note }.with_help(HELD_HELP);
            }
            Some(refusal) if let Some(why) = against_floating(refusal) => {
                note = note.with_help(format!(
                    "`--laziness safe` would not float it so far, because {why}"
                ));
            }
            _ => {}
        }
        notes.push((origin, note));
    }
    notes.extend(narrator.parts());
    notes.reverse();
    notes.sort_by_cached_key(|(origin, note)| {
        (note.location.as_ref().and_then(Location::span).map(|span| span.bytes().start), *origin)
    });
    notes
}

struct Narrator<'db> {
    definition: Definition<'db>,
    binders: Table<Origin, Option<&'db Name>>,
    /// The name that each value is bound to.
    values: Table<Origin, Option<&'db Name>>,
}

impl<'db> Narrator<'db> {
    fn of(definition: Definition<'db>) -> Self {
        let (mut binders, mut values) = (Table::default(), Table::default());
        binders[Origin::default()] = Some(definition.name());
        if let Some(body) = definition.global.body(definition.db) {
            let tree = &*body.tree;
            values[tree.origin(tree.root())] = Some(definition.name());
            let mut bind =
                |&(var, at): &(Var, u32)| binders[Origin(at)] = Some(tree.vars().name(var));
            for (_, node) in tree.nodes() {
                match node {
                    Expr::Lam(parameters, _) => parameters.iter().for_each(&mut bind),
                    Expr::Let(group, _) | Expr::Letrec(group, _) => {
                        for &(var, at, value) in group.iter() {
                            bind(&(var, at));
                            values[tree.origin(value)] = Some(tree.vars().name(var));
                        }
                    }
                    _ => {}
                }
            }
            for (_, Alternative::Alt(_, fields, _)) in tree.nodes() {
                fields.iter().for_each(&mut bind);
            }
        }
        Narrator { definition, binders, values }
    }

    /// The parts of a definition reach the top level before any pass sees them.
    fn parts(&self) -> Vec<(Origin, Diagnostic)> {
        let (db, mut units) = (self.definition.db, units_of(self.definition));
        units.pop();
        let note = |unit: Unit<'db>| {
            let Unit::Part(part) = unit else { return None };
            let reason = match part_signature(db, part) {
                Signature::Function { .. } => Reason::Lifted,
                _ => Reason::FloatedToTop,
            };
            let origin = unit.whole_origin(db, Origin::default())?;
            Some((origin, self.note(origin, reason, Some(unit.name(db)), &[])))
        };
        units.into_iter().filter_map(note).collect()
    }

    fn note(
        &self,
        origin: Origin,
        reason: Reason,
        name: Option<&Name>,
        related: &[Origin],
    ) -> Diagnostic {
        let (shown, left_out) = related.split_at(related.len().min(MOST_VARIABLES));
        let mut list = Vec::from_iter(shown.iter().map(|&origin| self.describe(origin)));
        list.extend((!left_out.is_empty()).then(|| format!("{} more", left_out.len())));
        // Floating parts a function from its name when work is put before one of its parameters.
        let subject = match (reason, self.values[origin]) {
            (Reason::Lifted | Reason::Converted, Some(function)) => {
                format!("a lambda of `{}`", clipped(function))
            }
            _ => self.describe(origin),
        };
        let mentions = Mentions {
            subject: &subject,
            name: &name.map_or_else(|| "it".to_owned(), |name| format!("`{}`", clipped(name))),
            related: &match &list[..] {
                [others @ .., last] if !others.is_empty() => {
                    format!("{} and {last}", others.join(", "))
                }
                _ => list.concat(),
            },
        };
        let (message, label) = sentence(reason, &mentions);
        let places = shown.iter().filter_map(|&origin| self.definition.location_of(origin));
        Diagnostic {
            severity: Severity::Note,
            related: places.map(|place| (place, label.to_owned())).collect(),
            reason: Some(reason),
            ..Diagnostic::error(self.definition.location_of(origin), message)
        }
    }

    /// A binder's name, or the start of an expression on one line.
    fn describe(&self, origin: Origin) -> String {
        match (self.binders[origin], self.definition.location_of(origin)) {
            (Some(name), _) => format!("`{}`", clipped(name)),
            (None, Some(Location::Text(span))) => {
                let text = span.text();
                let start = &text[..text.floor_char_boundary(8 * MOST_CHARACTERS)];
                let words = Vec::from_iter(start.split_whitespace()).join(" ");
                let rest = if start.len() < text.len() { "..." } else { "" };
                format!("`{}`", clipped(&(words + rest)))
            }
            (None, Some(location)) => format!("the expression {location}"),
            (None, None) => "an expression".to_owned(),
        }
    }
}
