//! The JSON format, for writing and for reading. A definition's nodes are a flat list, parts
//! first, so that no JSON library meets deep nesting.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub const FORMAT: &str = "nanolift";
pub const VERSION: u32 = 1;

#[derive(Deserialize)]
#[serde(remote = "Self")]
pub struct Header {
    pub format: String,
    pub version: u32,
}

#[derive(Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub struct Document {
    #[serde(rename = "format")]
    _format: serde::de::IgnoredAny,
    #[serde(rename = "version")]
    _version: serde::de::IgnoredAny,
    #[serde(default)]
    pub externs: Vec<Extern>,
    pub definitions: Vec<Definition>,
    #[serde(default)]
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub struct Extern {
    pub name: String,
    pub arity: u32,
    #[serde(default)]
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
#[serde(remote = "Self", deny_unknown_fields)]
pub struct Definition {
    pub name: String,
    /// The source definition that it is part of.
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub from: Option<String>,
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub origin_exact: Option<Decimal>,
    /// The supercombinator whose worker it is.
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub entry_of: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub saturated: bool,
    #[serde(default)]
    pub parameters: Vec<Binder>,
    /// The last is the body.
    pub nodes: Vec<Node>,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub struct Binder {
    pub name: String,
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub origin_exact: Option<Decimal>,
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub role: Option<Role>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub cell: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase", try_from = "String")]
pub enum Role {
    Added,
    Floated,
}

impl TryFrom<String> for Role {
    type Error = &'static str;

    fn try_from(role: String) -> Result<Self, &'static str> {
        match &*role {
            "added" => Ok(Role::Added),
            "floated" => Ok(Role::Floated),
            _ => Err("a `role` is `added` or `floated`"),
        }
    }
}

/// Serde would take a variant's number for its name.
#[derive(Default, Deserialize)]
pub struct KindIsText {
    #[serde(rename = "kind")]
    _kind: String,
}

#[derive(Serialize, Deserialize)]
pub struct Node {
    #[serde(flatten)]
    pub form: Form,
    #[serde(flatten, skip_serializing)]
    pub _kind: KindIsText,
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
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
#[serde(remote = "Self", deny_unknown_fields)]
pub struct Binding {
    pub binder: Binder,
    pub value: Part,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields)]
pub struct Alternative {
    /// `null` matches anything, and has to be written.
    #[serde(deserialize_with = "Option::deserialize")]
    pub tag: Option<u32>,
    #[serde(default)]
    pub fields: Vec<Binder>,
    pub body: Part,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Diagnostic {
    pub severity: String,
    pub message: String,
    #[serde(flatten)]
    pub place: Place,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub related: Vec<Related>,
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Related {
    pub message: String,
    #[serde(flatten)]
    pub place: Place,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Place {
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub column: Option<usize>,
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    #[serde(default, deserialize_with = "some", skip_serializing_if = "Option::is_none")]
    pub origin_exact: Option<Decimal>,
}

/// A field that may be left out may not be `null`.
fn some<'de, D: Deserializer<'de>, T: Deserialize<'de>>(from: D) -> Result<Option<T>, D::Error> {
    T::deserialize(from).map(Some)
}

/// What serde derives would also read a struct from a list of its fields' values. Under
/// `remote = "Self"` it derives plain functions, and these implementations call them.
macro_rules! objects {
    (read: $($read:ident)*; written: $($written:ident)*) => {
        $(impl<'de> Deserialize<'de> for $read {
            fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                struct Object;
                impl<'de> Visitor<'de> for Object {
                    type Value = $read;

                    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                        f.write_str("an object")
                    }

                    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<$read, A::Error> {
                        $read::deserialize(MapAccessDeserializer::new(fields))
                    }
                }
                from.deserialize_map(Object)
            }
        })*
        $(impl Serialize for $written {
            fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                $written::serialize(self, to)
            }
        })*
    };
}

objects! {
    read: Header Document Extern Definition Binder Binding Alternative;
    written: Extern Definition Binder Binding Alternative
}
