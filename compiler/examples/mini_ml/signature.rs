//! C types for the supercombinators, found by following origins back to the ML's types.

use std::collections::BTreeMap;

use nanolift::{Location, Name, Supercombinator};

use crate::error::{Error, Result};
use crate::externs::Extern;
use crate::infer::Typing;
use crate::spelling::mangle;
use crate::syntax::{Constructor, NodeId};
use crate::types::Head;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CType {
    Integer,
    Boolean,
    Text,
    /// A list or a pair.
    Data,
    Closure,
    /// The union of the others, for a type variable.
    Value,
}

impl CType {
    fn of(head: Option<Head>) -> Self {
        match head {
            Some(Head::Int) => CType::Integer,
            Some(Head::Bool) => CType::Boolean,
            Some(Head::String) => CType::Text,
            Some(Head::List | Head::Pair) => CType::Data,
            Some(Head::Function) => CType::Closure,
            None => CType::Value,
        }
    }

    pub fn declare(self, name: &str) -> String {
        let spelling = match self {
            CType::Integer => "int64_t ",
            CType::Boolean => "bool ",
            CType::Text => "const char *",
            CType::Data => "Data *",
            CType::Closure => "Closure *",
            CType::Value => "Value ",
        };
        format!("{spelling}{name}")
    }

    /// Its member in the union `Value`.
    fn member(self) -> Option<&'static str> {
        match self {
            CType::Integer => Some("integer"),
            CType::Boolean => Some("boolean"),
            CType::Text => Some("text"),
            CType::Data => Some("data"),
            CType::Closure => Some("closure"),
            CType::Value => None,
        }
    }

    /// `code`, which has this type, as a `wanted`.
    pub fn convert(self, code: &str, wanted: CType) -> String {
        if self == wanted {
            return code.to_owned();
        }
        let value = self.member().map_or(code.to_owned(), |from| format!("of_{from}({code})"));
        wanted.member().map_or(value.clone(), |to| format!("{value}.{to}"))
    }
}

/// How to call a C function. One without parameters gives a constant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    pub symbol: String,
    pub parameters: Vec<CType>,
    pub result: CType,
}

pub type Signatures = BTreeMap<Name, Signature>;

impl Signature {
    pub fn of(combinator: Supercombinator<'_>, typing: &Typing) -> Result<Self> {
        let node = |location: Option<Location>| {
            let id = location.and_then(|location| location.host_id()).map(|id| id as NodeId);
            id.ok_or_else(|| Error::at(0, format!("`{}` lacks an origin", combinator.name())))
        };
        let mut parameters = Vec::new();
        let mut result = typing.head_of(node(combinator.location())?);
        for parameter in combinator.parameters() {
            // An added parameter leads to the binder or the floated expression that it carries.
            let origin = node(parameter.location)?;
            parameters.push(CType::of(typing.head_of(origin)));
            // Floating may cut a function in two, so the result is what follows the last
            // parameter that is still here, not what the source's function ends with.
            if !parameter.is_added {
                result = typing.head_after(origin);
            }
        }
        let symbol = format!("ml_{}", mangle(combinator.name()));
        Ok(Signature { symbol, parameters, result: CType::of(result) })
    }

    pub fn of_extern(each: &Extern) -> Self {
        Signature {
            symbol: format!("extern_{}", each.name),
            parameters: vec![CType::of(Some(each.parameter))],
            result: CType::of(Some(each.result)),
        }
    }

    pub fn of_constructor(constructor: Constructor) -> Self {
        let symbol = match constructor {
            Constructor::Nil => "make_nil",
            Constructor::Cons => "make_cons",
            Constructor::Pair => "make_pair",
        };
        let parameters = vec![CType::Value; constructor.arity() as usize];
        Signature { symbol: symbol.into(), parameters, result: CType::Data }
    }

    /// The head of its definition; with empty names, of its prototype.
    pub fn header(&self, names: &[String]) -> String {
        let declared = self.parameters.iter().zip(names).map(|(each, name)| each.declare(name));
        let list = Vec::from_iter(declared.map(|text| text.trim_end().to_owned())).join(", ");
        let list = if list.is_empty() { "void" } else { &list };
        self.result.declare(&format!("{}({list})", self.symbol))
    }

    /// Its prototype, and the untyped entry through which a closure calls it.
    pub fn declaration(&self) -> String {
        let prototype = self.header(&vec![String::new(); self.parameters.len()]);
        if self.parameters.is_empty() {
            return format!("{prototype};\n");
        }
        let argument = |(index, &wanted)| CType::Value.convert(&format!("a[{index}]"), wanted);
        let arguments = Vec::from_iter(self.parameters.iter().enumerate().map(argument));
        let call = format!("{}({})", self.symbol, arguments.join(", "));
        let result = self.result.convert(&call, CType::Value);
        format!("{prototype};\nValue enter_{}(Value *a) {{ return {result}; }}\n", self.symbol)
    }
}
