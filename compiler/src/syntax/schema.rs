//! The JSON format, for writing and for reading. A definition's nodes are a flat list, parts
//! first, so that no JSON library meets deep nesting.
//!
//! What a release has read stays readable. That includes a struct as the list of its fields'
//! values, which serde accepts, so a new field goes last.

use std::fmt;

use serde::de::value::MapDeserializer;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;
use smallvec::SmallVec;

pub const FORMAT: &str = "nanolift";
pub const VERSION: u32 = 1;

#[derive(Deserialize)]
pub struct Header {
    pub format: String,
    pub version: u32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Document {
    #[serde(rename = "format")]
    _format: serde::de::IgnoredAny,
    #[serde(rename = "version")]
    _version: serde::de::IgnoredAny,
    #[serde(default, deserialize_with = "or_default")]
    pub externs: Vec<Extern>,
    pub definitions: Vec<Definition>,
    #[serde(default, deserialize_with = "or_default")]
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Extern {
    pub name: String,
    pub arity: u32,
    #[serde(default, deserialize_with = "or_default")]
    pub pure: bool,
}

/// JavaScript holds integers exactly up to this one.
const MOST_EXACT: u64 = (1 << 53) - 1;

/// A host's id, or a range of bytes in the definition's file.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(untagged, expecting = "an origin is a natural number, or a list of two")]
pub enum Origin {
    Host(u64),
    Bytes(usize, usize),
    /// A large id that has been through a reader that rounds. It needs its `origin_exact`.
    Rounded(#[serde(deserialize_with = "rounded")] f64),
}

fn rounded<'de, D: Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    let number = f64::deserialize(from)?;
    let is_id = (MOST_EXACT as f64..=u64::MAX as f64).contains(&number);
    is_id.then_some(number).ok_or_else(|| D::Error::custom("no id"))
}

impl Origin {
    /// What goes beside it as `origin_exact`.
    pub fn exact(self) -> Option<Decimal> {
        match self {
            Origin::Host(id) if id > MOST_EXACT => Some(Decimal(id)),
            _ => None,
        }
    }
}

/// An id as a string, which no reader rounds.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Decimal(pub u64);

impl From<Decimal> for String {
    fn from(Decimal(id): Decimal) -> String {
        id.to_string()
    }
}

impl TryFrom<String> for Decimal {
    type Error = &'static str;

    fn try_from(digits: String) -> Result<Self, &'static str> {
        let id = digits.parse().ok().filter(|_| !digits.starts_with('+'));
        id.map(Decimal).ok_or("`origin_exact` is the digits of a number of at most 64 bits")
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Definition {
    pub name: String,
    /// The source definition that it is part of.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    /// The supercombinator whose worker it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub entry_of: Option<String>,
    #[serde(default, deserialize_with = "or_default", skip_serializing_if = "std::ops::Not::not")]
    pub saturated: bool,
    #[serde(default, deserialize_with = "or_default")]
    pub parameters: Vec<Binder>,
    /// The last is the body.
    pub nodes: Vec<Node>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin_exact: Option<Decimal>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Binder {
    pub name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    /// `added` or `floated`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub role: Option<String>,
    #[serde(default, deserialize_with = "or_default", skip_serializing_if = "std::ops::Not::not")]
    pub cell: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin_exact: Option<Decimal>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self")]
pub struct Node {
    #[serde(flatten)]
    pub form: Form,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin_exact: Option<Decimal>,
}

/// The position of an earlier node of the same definition.
pub type Part = usize;

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Form {
    Var {
        name: String,
    },
    /// In decimal, since many readers round a large JSON number.
    Integer {
        value: String,
    },
    String {
        value: String,
    },
    Opaque {
        value: String,
    },
    Pack {
        tag: u32,
        arity: u32,
    },
    Builtin {
        name: String,
    },
    App {
        function: Part,
        argument: Part,
    },
    Binary {
        operator: String,
        left: Part,
        right: Part,
    },
    Negate {
        operand: Part,
    },
    If {
        condition: Part,
        then: Part,
        r#else: Part,
    },
    Case {
        subject: Part,
        alternatives: Vec<Alternative>,
    },
    Lambda {
        parameters: Vec<Binder>,
        body: Part,
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        once: bool,
    },
    Let {
        definitions: Vec<Binding>,
        body: Part,
    },
    Letrec {
        definitions: Vec<Binding>,
        body: Part,
    },
    Nofloat {
        body: Part,
    },
    Environment {
        captured: Vec<String>,
    },
    Open {
        environment: String,
        fields: Vec<Binder>,
        body: Part,
    },
    Closure {
        code: String,
        environment: String,
    },
    Call {
        code: String,
        environment: String,
        arguments: Vec<Part>,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Binding {
    pub binder: Binder,
    pub value: Part,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Alternative {
    /// An alternative without one matches anything.
    pub tag: Option<u32>,
    #[serde(default, deserialize_with = "or_default")]
    pub fields: Vec<Binder>,
    pub body: Part,
}

#[derive(Serialize, Deserialize)]
pub struct Diagnostic {
    pub severity: String,
    pub message: String,
    #[serde(flatten)]
    pub place: Place,
    #[serde(default, deserialize_with = "or_default", skip_serializing_if = "Vec::is_empty")]
    pub related: Vec<Related>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Related {
    pub message: String,
    #[serde(flatten)]
    pub place: Place,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Place {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub column: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin_exact: Option<Decimal>,
}

/// A field that is `null` is absent, as most serializers write it.
fn or_default<'de, D, T>(from: D) -> Result<T, D::Error>
where
    D: Deserializer<'de>,
    T: Deserialize<'de> + Default,
{
    Option::deserialize(from).map(Option::unwrap_or_default)
}

/// Reads a node without its `null`s. A host may have one record for all kinds of node, and so write
/// the fields of every other kind too.
struct WithoutNulls;

impl<'de> Visitor<'de> for WithoutNulls {
    type Value = Node;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Node, A::Error> {
        let mut present = SmallVec::<[(String, Value); 6]>::new();
        while let Some((name, value)) = fields.next_entry::<String, Value>()? {
            if !value.is_null() {
                present.push((name, value));
            }
        }
        Node::deserialize(MapDeserializer::new(present.into_iter())).map_err(A::Error::custom)
    }
}

// Under `remote = "Self"` serde derives plain functions, and these implementations call them.
impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_map(WithoutNulls)
    }
}

impl Serialize for Node {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        Node::serialize(self, to)
    }
}
