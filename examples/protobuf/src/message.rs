//! A message: its struct, its oneofs and its methods.

use protox::prost_reflect::{Cardinality, FieldDescriptor, Kind, MessageDescriptor, Value};
use stage_runtime::items::*;
use stage_runtime::prelude::*;

use crate::codec::{self, Any, Decoded, Handles, Message, Reader, each};
use crate::field::{Fields, Label, Oneof, read_fields};
use crate::layout::{Layout, Scope, snake, upper_camel};
use crate::schema::{SchemaError, source};
use crate::wire::{DecodeError, MAX_DEPTH};

/// Whether a value of `outer` holds one of `inner` with no vector between them.
fn holds(outer: &MessageDescriptor, inner: &MessageDescriptor) -> bool {
    let (mut seen, mut next) = (vec![outer.clone()], 0);
    while let Some(message) = seen.get(next).cloned() {
        for field in message.fields().filter(|field| field.cardinality() != Cardinality::Repeated) {
            seen.extend(field.kind().as_message().filter(|held| !seen.contains(held)).cloned());
        }
        next += 1;
    }
    seen.contains(inner)
}

fn codec(layout: &Layout, field: &FieldDescriptor) -> Any {
    let kind = field.kind();
    let Kind::Message(inner) = &kind else { return codec::scalar(&kind).expect("it is no message") };
    let (handles, group) = (layout.handles(inner), field.is_group().then(|| field.number().into()));
    match field.cardinality() != Cardinality::Repeated && holds(inner, field.parent_message()) {
        true => Any::Boxed(codec::boxed(handles, group)),
        false => Any::Message(codec::nested(handles, group, |place| place)),
    }
}

/// Adds a required field, which starts as its `default`.
fn required(fields: &mut Fields<'_>, label: &Label, codec: Any, field: &FieldDescriptor) {
    match (codec, field.default_value()) {
        (Any::I32(codec), Value::I32(n) | Value::EnumNumber(n)) => fields.single(label, codec, true, Some(lift(n))),
        (Any::I64(codec), Value::I64(n)) => fields.single(label, codec, true, Some(lift(n))),
        (Any::U32(codec), Value::U32(n)) => fields.single(label, codec, true, Some(lift(n))),
        (Any::U64(codec), Value::U64(n)) => fields.single(label, codec, true, Some(lift(n))),
        (Any::F32(codec), Value::F32(n)) => fields.single(label, codec, true, Some(lift(n))),
        (Any::F64(codec), Value::F64(n)) => fields.single(label, codec, true, Some(lift(n))),
        (Any::Bool(codec), Value::Bool(flag)) => fields.single(label, codec, true, Some(lift(flag))),
        (Any::String(codec), Value::String(text)) => fields.single(label, codec, true, Some(lift(text))),
        (Any::Bytes(codec), Value::Bytes(bytes)) => fields.single(label, codec, true, Some(lift(bytes.to_vec()))),
        (other, _) => each!(other, codec => fields.single(label, codec, true, None)),
    }
}

/// Adds a message to `outer`, and its oneofs to `inner`, the module of what it nests.
pub(crate) fn define(
    layout: &Layout,
    message: &MessageDescriptor,
    outer: &mut Module,
    inner: &mut Scope,
) -> Result<(), SchemaError> {
    let handles = layout.handles(message);
    let has_defaults = message.fields().any(|field| field.cardinality() == Cardinality::Required);
    outer.structure(&handles.ty).doc(source!(message).comment());
    if !has_defaults {
        outer.attribute("derive(Default)");
    }
    let (mut fields, mut names) = (
        Fields { module: outer, ty: handles.ty.clone(), reads: Vec::new(), writes: Vec::new(), defaults: Vec::new() },
        Scope::default(),
    );
    let is_choice = |field: &FieldDescriptor| field.containing_oneof().is_some_and(|oneof| !oneof.is_synthetic());
    let label = |name: String, field: &FieldDescriptor| Label {
        name,
        number: field.number().into(),
        doc: source!(field).comment(),
    };
    let mut declared: Vec<FieldDescriptor> = message.fields().collect();
    declared.sort_by_key(|field| field.path().last().copied());
    for field in declared.iter().filter(|field| !is_choice(field)) {
        let (label, codec) = (label(names.claim(snake(field.name()), source!(field))?, field), codec(layout, field));
        match (field.cardinality(), field.kind()) {
            (_, Kind::Message(entry)) if field.is_map() => {
                let [keys, values] =
                    [entry.map_entry_key_field(), entry.map_entry_value_field()].map(|part| self::codec(layout, &part));
                each!(keys, [I32 I64 U32 U64 Bool String], keys => each!(values, values => fields.map(&label, keys, values)))
            }
            (Cardinality::Repeated, _) => each!(codec, codec => fields.repeated(&label, codec, field.is_packed())),
            (Cardinality::Required, _) => required(&mut fields, &label, codec, field),
            _ if field.supports_presence() => each!(codec, codec => fields.optional(&label, codec)),
            _ => each!(codec, codec => fields.single(&label, codec, false, None)),
        }
    }
    for oneof in message.oneofs().filter(|oneof| !oneof.is_synthetic()) {
        let (name, doc) = (upper_camel(oneof.name()), source!(oneof).comment());
        let ty = Type::<Oneof>::new(inner.claim(if inner.has(&name) { name + "OneOf" } else { name }, source!(oneof))?);
        inner.module.enumeration(&ty).doc(&doc);
        let own = Label { name: names.claim(snake(oneof.name()), source!(oneof))?, number: 0, doc };
        let (holder, mut variants) = (fields.declare(&own, &ty, None), Scope::default());
        for field in oneof.fields() {
            let label = label(variants.claim(upper_camel(field.name()), source!(field))?, &field);
            each!(codec(layout, &field), codec => fields.choice(&label, codec, (&ty, &holder), &mut inner.module));
        }
    }
    methods(fields, handles, has_defaults);
    Ok(())
}

stage! {
    fn methods(mut fields: Fields<'_>, Handles { ty, merge, write }: &Handles, has_defaults: bool) {
        fields.reads.sort_by_key(|(key, _)| *key);
        fields.writes.sort_by_key(|(number, _)| *number);
        let mut members = Module::new();
        members.function("decode", next<|bytes: &[u8]| -> Result<Message, DecodeError> {
            let mut message = Message::default();
            prev<merge>(&mut message, bytes, lift<MAX_DEPTH>)?;
            Ok(message)
        }>);
        members.doc("Reads a message. Unknown fields are skipped.");
        members.method("encode", next<|this: &Message| {
            let mut out = Vec::with_capacity(256);
            prev<write>(this, &mut out);
            out
        }>);
        members.doc("The message's bytes, with its fields in order of number.");
        members.method(merge, next<|this: &mut Message, mut input: &[u8], depth: u32| prev<with_exit(|exit: &Exit<Decoded>| {
            let reader = Reader { input: next<input>, depth: next<depth>, exit: *exit };
            let arms = fields.reads.iter().map(|(key, read)| (*key, read(&next<this>, &reader))).collect();
            next<{ prev<read_fields(&reader, arms)>; Ok(()) }>
        })>>);
        members.visibility("pub(crate)");
        members.method(write, next<|this: &Message, out: &mut Vec<u8>| {
            prev<fields.writes.iter().map(|(_, write)| write(&next<this>, &next<out>)).collect()>
        }>);
        members.visibility("pub(crate)");
        fields.module.implement(ty, &members);
        if has_defaults {
            let default = next<|| prev<ty.make(fields.defaults.drain(..))>>;
            fields.module.implement_trait("Default", ty, Module::new().function("default", default));
        }
    }
}
