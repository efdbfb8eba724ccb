//! What a typed term may use: its program's features, and the variables and jumps in scope.

use super::Dice;

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Int,
    List,
    /// A thunk of a number.
    Delayed,
    /// To a number.
    Pointer,
    Function(Vec<Type>, Box<Type>),
}

impl Type {
    pub fn function(parameters: &[Type], result: Type) -> Type {
        Type::Function(parameters.to_vec(), result.into())
    }
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub kind: Type,
    pub is_assignable: bool,
    pub is_global: bool,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Variable>,
    /// Recursive calls that are sure to count down, with their types.
    pub recursions: Vec<(String, Type)>,
    /// The result of the function that a `return` would leave, if one may stand here.
    pub returns: Option<Type>,
    pub is_in_loop: bool,
}

impl Scope {
    pub fn with(&self, variables: &[Variable]) -> Scope {
        Scope { variables: [&self.variables, variables].concat(), ..self.clone() }
    }

    /// For a term that may run after its function or loop has ended.
    pub fn delayed(&self) -> Scope {
        Scope { returns: None, is_in_loop: false, ..self.clone() }
    }

    pub fn function(&self, parameters: &[Variable], result: &Type) -> Scope {
        Scope { returns: Some(result.clone()), is_in_loop: false, ..self.with(parameters) }
    }

    pub fn looping(&self, variables: &[Variable]) -> Scope {
        Scope { is_in_loop: true, ..self.with(variables) }
    }
}

/// Each program has only some features. With all of them at once, hardly anything could float.
#[derive(Clone, Copy, Default)]
pub struct Features {
    pub output: bool,
    pub assignment: bool,
    pub pointers: bool,
    pub jumps: bool,
    pub exceptions: bool,
    pub early_reads: bool,
    pub silence: bool,
}

pub struct Generator {
    pub dice: Dice,
    pub features: Features,
}

impl Generator {
    pub fn new(mut dice: Dice) -> Self {
        let is_pure = dice.one_in(4);
        let mut has_effect = |times| !is_pure && !dice.one_in(times);
        let features = Features {
            output: has_effect(6),
            assignment: has_effect(4),
            pointers: has_effect(2),
            jumps: has_effect(2),
            exceptions: dice.one_in(2),
            early_reads: dice.one_in(3),
            silence: dice.one_in(4),
        };
        Generator { dice, features }
    }

    /// Whether nothing in the program reads or writes state.
    pub fn is_pure(&self) -> bool {
        let Features { output, assignment, pointers, .. } = self.features;
        !(output || assignment || pointers)
    }

    pub fn kind(&mut self, depth: u32) -> Type {
        match self.dice.below(if depth == 0 { 7 } else { 13 }) {
            4 => Type::List,
            5 => Type::Delayed,
            6 if self.features.pointers => Type::Pointer,
            0..7 => Type::Int,
            _ => Type::Function(self.kinds(0, depth - 1), self.kind(depth - 1).into()),
        }
    }

    pub fn kinds(&mut self, least: usize, depth: u32) -> Vec<Type> {
        (0..least + self.dice.below(3)).map(|_| self.kind(depth)).collect()
    }

    pub fn variable(&mut self, kind: &Type) -> Variable {
        let is_assignable = self.features.assignment && self.dice.one_in(3);
        Variable { is_assignable, ..self.fixed(kind) }
    }

    pub fn fixed(&mut self, kind: &Type) -> Variable {
        let name = self.dice.name("x");
        Variable { name, kind: kind.clone(), is_assignable: false, is_global: false }
    }

    pub fn variables(&mut self, kinds: &[Type]) -> Vec<Variable> {
        kinds.iter().map(|kind| self.variable(kind)).collect()
    }

    pub fn pick(&mut self, scope: &Scope, fits: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let fitting = Vec::from_iter(scope.variables.iter().filter(|it| fits(it)));
        self.dice.random.choice(fitting).cloned()
    }

    /// The scope of a definition's value, an argument or a field.
    pub fn passed(&self, scope: &Scope) -> Scope {
        if self.dice.is_strict { scope.clone() } else { scope.delayed() }
    }

    /// A form of the host's, which may state no behaviour in place of the true one.
    pub fn form(&mut self, text: String) -> String {
        if self.features.silence { self.dice.perhaps(4, "silent", text) } else { text }
    }

    /// Runs `first` for its effect.
    pub fn then(&mut self, first: &str, rest: &str) -> String {
        if self.dice.is_strict && !self.dice.one_in(4) {
            format!("(let {} {first} {rest})", self.dice.name("_"))
        } else {
            format!("(seq {first} {rest})")
        }
    }
}

pub fn names(variables: &[Variable]) -> String {
    Vec::from_iter(variables.iter().map(|it| it.name.as_str())).join(" ")
}
