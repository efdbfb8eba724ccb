//! Types, and their unification.

use std::collections::{HashMap, HashSet};

use nanolift::ir::stack;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    Int,
    Bool,
    String,
    List,
    Pair,
    Function,
}

/// How many `let` values are around a place.
pub type Level = usize;

#[derive(Clone, Debug)]
enum Entry {
    Unknown(Level),
    Same(Type),
    Known(Head, Vec<Type>),
}

pub enum Mismatch {
    Differs,
    Infinite,
}

/// A message shows no more of a type than this many levels.
const SHOWN_DEPTH: usize = 6;

/// Types share their parts, and each walk visits a part once: a tree could be exponentially larger.
#[derive(Debug, Default)]
pub struct Types(Vec<Entry>);

impl Types {
    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn unknown(&mut self, level: Level) -> Type {
        self.add(Entry::Unknown(level))
    }

    pub fn known(&mut self, head: Head, parts: &[Type]) -> Type {
        self.add(Entry::Known(head, parts.to_vec()))
    }

    pub fn function(&mut self, parameters: &[Type], result: Type) -> Type {
        parameters.iter().rfold(result, |to, &from| self.known(Head::Function, &[from, to]))
    }

    /// `None` for a type variable.
    pub fn head(&self, of: Type) -> Option<Head> {
        if let Entry::Known(head, _) = self.0[self.root(of).0] { Some(head) } else { None }
    }

    fn add(&mut self, entry: Entry) -> Type {
        self.0.push(entry);
        Type(self.0.len() - 1)
    }

    fn root(&self, mut of: Type) -> Type {
        while let Entry::Same(other) = self.0[of.0] {
            of = other;
        }
        of
    }

    pub fn unify(&mut self, a: Type, b: Type) -> Result<(), Mismatch> {
        let (a, b) = (self.root(a), self.root(b));
        match (self.0[a.0].clone(), self.0[b.0].clone()) {
            _ if a == b => return Ok(()),
            (Entry::Unknown(level), _) => self.admit(a, level, b)?,
            (_, Entry::Unknown(_)) => return self.unify(b, a),
            (Entry::Known(head, these), Entry::Known(other, those)) if head == other => {
                for (this, that) in these.into_iter().zip(those) {
                    stack::guard(|| self.unify(this, that))?;
                }
            }
            _ => return Err(Mismatch::Differs),
        }
        self.0[a.0] = Entry::Same(b);
        Ok(())
    }

    /// Checks that `variable` is not in `solution`, whose variables then reach as far out as it.
    fn admit(&mut self, variable: Type, level: Level, solution: Type) -> Result<(), Mismatch> {
        let (mut pending, mut seen) = (vec![solution], HashSet::new());
        while let Some(part) = pending.pop() {
            let part = self.root(part);
            match &mut self.0[part.0] {
                _ if part == variable => return Err(Mismatch::Infinite),
                Entry::Unknown(own) => *own = level.min(*own),
                Entry::Known(_, parts) if seen.insert(part) => pending.extend(&*parts),
                _ => {}
            }
        }
        Ok(())
    }

    /// A copy with new variables, at `level`, for those deeper than `generic_above`.
    pub fn instantiate(
        &mut self,
        scheme: Type,
        generic_above: Level,
        level: Level,
        copies: &mut HashMap<Type, Type>,
    ) -> Type {
        let scheme = self.root(scheme);
        if let Some(&copy) = copies.get(&scheme) {
            return copy;
        }
        let copy = match self.0[scheme.0].clone() {
            Entry::Unknown(own) if own > generic_above => self.unknown(level),
            Entry::Known(head, mut parts) if !parts.is_empty() => {
                for part in &mut parts {
                    *part = stack::guard(|| self.instantiate(*part, generic_above, level, copies));
                }
                self.add(Entry::Known(head, parts))
            }
            _ => scheme,
        };
        copies.insert(scheme, copy);
        copy
    }

    /// Two types as text, with the same letters for the same variables.
    pub fn show(&self, both: [Type; 2]) -> [String; 2] {
        let mut variables = Vec::new();
        both.map(|each| self.text(each, 0, &mut variables))
    }

    fn text(&self, of: Type, depth: usize, variables: &mut Vec<Type>) -> String {
        let of = self.root(of);
        let Entry::Known(head, parts) = &self.0[of.0] else {
            let index = variables.iter().position(|&other| other == of).unwrap_or_else(|| {
                variables.push(of);
                variables.len() - 1
            });
            let letter = ('a'..='z').nth(index);
            return letter.map_or_else(|| format!("'t{index}"), |letter| format!("'{letter}"));
        };
        let mut part = |index: usize| {
            let text = self.text(parts[index], depth + 1, variables);
            let is_bare = match self.head(parts[index]) {
                Some(Head::Function | Head::Pair) => *head == Head::Function && index == 1,
                _ => true,
            };
            if is_bare { text } else { format!("({text})") }
        };
        match head {
            Head::Int => "int".into(),
            Head::Bool => "bool".into(),
            Head::String => "string".into(),
            _ if depth == SHOWN_DEPTH => "..".into(),
            Head::List => format!("{} list", part(0)),
            Head::Pair => format!("{} * {}", part(0), part(1)),
            Head::Function => format!("{} -> {}", part(0), part(1)),
        }
    }
}
