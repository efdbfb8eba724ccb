//! A grammar in the syntax of `language!`, for rustdoc, for messages and to be read again.

use std::fmt::{self, Display};

use super::annotations::{Annotation, Annotations};
use super::{DEFAULT_NAMESPACE, Form, Grammar, Order, Shape, type_text};

fn joined<T: Display>(parts: impl IntoIterator<Item = T>) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(", ")
}

impl Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Shape::Use(space) if space == DEFAULT_NAMESPACE => write!(f, "Var"),
            Shape::Binder(space) if space == DEFAULT_NAMESPACE => write!(f, "Binder"),
            Shape::Use(space) => write!(f, "Var<{space}>"),
            Shape::Binder(space) => write!(f, "Binder<{space}>"),
            Shape::Child(name) => write!(f, "{name}"),
            Shape::Terminal(terminal) => write!(f, "{}", type_text(terminal)),
            Shape::List(inner) => write!(f, "[{inner}]"),
            Shape::NonEmpty(inner) => write!(f, "NonEmpty<{inner}>"),
            Shape::Option(inner) => write!(f, "Option<{inner}>"),
            Shape::Tuple(parts) if parts.len() == 1 => write!(f, "({},)", parts[0]),
            Shape::Tuple(parts) => write!(f, "({})", joined(parts)),
        }
    }
}

impl Display for Annotations {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|Annotation { name, argument }| match argument {
            Some(argument) => write!(f, "#[{name}({argument})] "),
            None => write!(f, "#[{name}] "),
        })
    }
}

/// The alternate form, `{:#}`, keeps the annotations.
impl Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_whole = f.alternate();
        let shown = |annotations: &Annotations| {
            if is_whole { annotations.to_string() } else { String::new() }
        };
        write!(f, "{}{}", shown(&self.annotations), self.name)?;
        if !self.fields.is_empty() {
            let fields = self.fields.iter().map(|field| {
                format!("{}{}: {}", shown(&field.annotations), field.name, field.shape)
            });
            write!(f, "({})", joined(fields))?;
        }
        self.bindings.iter().try_for_each(|binding| {
            let order = match binding.order {
                Order::Parallel => "",
                Order::Sequential => "sequential ",
                Order::Recursive => "recursive ",
            };
            write!(f, " binds {order}{} in {}", binding.binders, joined(&binding.scope))
        })?;
        if !self.exports.is_empty() {
            write!(f, " exports {}", joined(&self.exports))?;
        }
        Ok(())
    }
}

/// The alternate form, `{:#}`, keeps the documentation and the annotations.
impl Display for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = if f.alternate() { usize::MAX } else { 0 };
        let docs = |lines: &[String]| -> String {
            lines.iter().take(shown).map(|line| format!("#[doc = {line:?}]")).collect()
        };
        for nonterminal in &self.nonterminals {
            writeln!(f, "{}{} {{", docs(&nonterminal.docs), nonterminal.name)?;
            for included in &nonterminal.includes {
                writeln!(f, "    include {included};")?;
            }
            for form in nonterminal.own_forms() {
                write!(f, "    {}", docs(&form.docs))?;
                form.fmt(f)?;
                writeln!(f, ";")?;
            }
            writeln!(f, "}}")?;
        }
        Ok(())
    }
}
