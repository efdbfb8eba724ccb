//! The JSON format, for writing and for reading. A definition's nodes are a flat list, parts
//! first, so that no JSON library meets deep nesting.

use serde::{Deserialize, Serialize};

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
    #[serde(default)]
    pub externs: Vec<Extern>,
    pub definitions: Vec<Definition>,
    #[serde(default)]
    pub diagnostics: Vec<Diagnostic>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Extern {
    pub name: String,
    pub arity: u32,
    #[serde(default)]
    pub pure: bool,
}

/// A host's id, or a range of bytes in the definition's file.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(untagged, expecting = "an origin is a natural number, or a list of two")]
pub enum Origin {
    Host(u64),
    Bytes(usize, usize),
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
    /// The supercombinator whose whole entry it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub entry_of: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub saturated: bool,
    #[serde(default)]
    pub parameters: Vec<Binder>,
    /// The last is the body.
    pub nodes: Vec<Node>,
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
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub cell: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Node {
    #[serde(flatten)]
    pub form: Form,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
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
    /// `null` matches anything.
    pub tag: Option<u32>,
    #[serde(default)]
    pub fields: Vec<Binder>,
    pub body: Part,
}

#[derive(Serialize, Deserialize)]
pub struct Diagnostic {
    pub severity: String,
    pub message: String,
    #[serde(flatten)]
    pub place: Place,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub related: Vec<Related>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub help: Option<String>,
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
}
