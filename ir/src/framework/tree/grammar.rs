//! A language's grammar as text, and the difference between two.

use std::fmt::{self, Write};

type Rules = (&'static str, &'static [&'static str]);

/// The forms of a language, as [`language!`](crate::language) writes them.
///
/// ```
/// use nanolift_ir::Language;
/// use nanolift_ir::stages::{grouped, separated};
///
/// let difference = grouped::Language::GRAMMAR.difference(&separated::Language::GRAMMAR);
/// assert!(difference.contains("Lam(parameter: Binder, calls: Calls, body: Expr)"));
/// assert!(!difference.contains("App"));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grammar {
    name: &'static str,
    nonterminals: &'static [Rules],
}

impl Grammar {
    #[doc(hidden)]
    pub const fn new(name: &'static str, nonterminals: &'static [Rules]) -> Self {
        Grammar { name, nonterminals }
    }

    /// The name of the language's module.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The nonterminals' names; the root is first.
    pub fn nonterminals(&self) -> impl ExactSizeIterator<Item = &'static str> + use<> {
        self.nonterminals.iter().map(|(name, _)| *name)
    }

    /// The forms of a nonterminal; none if the language lacks it.
    pub fn forms(&self, nonterminal: &str) -> &'static [&'static str] {
        let found = self.nonterminals.iter().find(|(name, _)| *name == nonterminal);
        found.map_or(&[], |(_, forms)| forms)
    }

    /// What `extends` must say to make `derived` of this grammar.
    pub fn difference(&self, derived: &Grammar) -> String {
        let name_of = |form: &'static str| form.split('(').next().unwrap_or(form);
        let has = |forms: &[&'static str], form| forms.iter().any(|f| name_of(f) == name_of(form));
        let mut text = String::new();
        for &(nonterminal, new) in derived.nonterminals {
            let old = self.forms(nonterminal);
            let removed = old.iter().filter(|form| !has(new, form));
            let removed = removed.map(|form| format!("    - {};\n", name_of(form)));
            let written = new.iter().filter(|form| !old.contains(form));
            let written =
                written.map(|f| format!("    {}{f};\n", if has(old, f) { "" } else { "+ " }));
            let changes: String = removed.chain(written).collect();
            if !changes.is_empty() {
                let _ = write!(text, "{nonterminal} {{\n{changes}}}\n");
            }
        }
        for gone in self.nonterminals().filter(|name| derived.forms(name).is_empty()) {
            let _ = writeln!(text, "- {gone};");
        }
        if let Some(root) =
            derived.nonterminals().next().filter(|&r| self.nonterminals().next() != Some(r))
        {
            let _ = writeln!(text, "root {root};");
        }
        text
    }
}

impl fmt::Display for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.nonterminals.iter().try_for_each(|(name, forms)| {
            writeln!(f, "{name} {{")?;
            forms.iter().try_for_each(|form| writeln!(f, "    {form};"))?;
            writeln!(f, "}}")
        })
    }
}
