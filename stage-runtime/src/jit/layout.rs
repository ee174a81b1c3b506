//! Text that builds only if the copy of a type is what the host measured.
//!
//! The host's figures are in the text, so a library from the cache has passed the same checks.

use super::own::Own;
use super::signature::Piece;
use crate::definition::Tag;

/// The check of `own`, whose copy is `names[index]`.
pub(super) fn check(own: &Own, index: usize, names: &[String]) -> String {
    let (path, ty, sample) = (&names[index], Piece::erased(&own.instance, names), &own.sample);
    let mut facts = vec![
        (format!("std::mem::size_of::<{ty}>() == {}", sample.size), "its size".to_owned()),
        (format!("std::mem::align_of::<{ty}>() == {}", sample.align), "its alignment".to_owned()),
        (format!("std::mem::size_of::<Option<Option<{ty}>>>() == {}", sample.optional), "its spare values".to_owned()),
    ];
    let fields = own.definition.variants.iter().flat_map(|(_, fields)| *fields);
    for (field, offset) in fields.zip(&sample.offsets) {
        let field = identifier(field);
        facts.push((format!("std::mem::offset_of!({ty}, {field}) == {offset}"), format!("the offset of `{field}`")));
    }
    for Tag(variant, bytes) in &sample.tags {
        // SAFETY: this runs in the compiler, which refuses a transmute to the wrong size or of undefined bytes.
        let test = format!(
            "let value = std::mem::ManuallyDrop::<{ty}>::new({path}::{} {{}});\
             let tag = std::mem::discriminant(unsafe {{ &*(&raw const value).cast::<{ty}>() }});\
             matches!(unsafe {{ std::mem::transmute::<_, [u8; {}]>(tag) }}, {bytes:?})",
            identifier(variant),
            bytes.len()
        );
        facts.push((format!("{{ {test} }}"), format!("the discriminant of `{variant}`")));
    }
    let assertion = |(test, what): &(String, String)| format!("const _: () = assert!({test}, \"{what} differs\");\n");
    facts.iter().map(assertion).collect::<String>() + &shape(own, path, &ty, names)
}

/// A function that names every variant and field, and gives each field its type. A `cfg` can add or remove one and
/// change no figure, where it tests a feature of the processor.
fn shape(own: &Own, path: &str, ty: &str, names: &[String]) -> String {
    let mut arms = String::new();
    for (&(variant, fields), types) in own.definition.variants.iter().zip(&own.fields) {
        let (mut pattern, mut tests) = (String::new(), String::new());
        for (at, (field, ty)) in fields.iter().map(|field| identifier(field)).zip(types).enumerate() {
            // A field of a packed struct cannot be bound by reference.
            let (binding, place) = match variant {
                "" => ("_".to_owned(), format!("value.{field}")),
                _ => (format!("ref x{at}"), format!("*x{at}")),
            };
            pattern += &format!("{field}: {binding}, ");
            let ty = Piece::erased(ty, names);
            tests += &format!("let x = exactly(&raw const {place}); let _: std::marker::PhantomData<{ty}> = x; ");
        }
        let variant = if variant.is_empty() { String::new() } else { format!("::{}", identifier(variant)) };
        arms += &format!("{path}{variant} {{ {pattern} }} => {{ {tests} }}\n");
    }
    format!(
        "const _: () = {{\n\
             fn exactly<T>(_: *const T) -> std::marker::PhantomData<T> {{ std::marker::PhantomData }}\n\
             fn shape(value: &{ty}) {{ match *value {{ {arms} }} }}\n\
         }};\n"
    )
}

/// A name as every edition reads it, or the index of a field.
pub(super) fn identifier(name: &str) -> String {
    let name = name.trim_start_matches("r#");
    if crate::link::is_keyword(name) { format!("r#{name}") } else { name.to_owned() }
}
