//! The derive, as a user has it.

#![deny(warnings)]

use stage_layout::Layout;
use stage_layout_derive::Layout;

#[derive(Debug, Layout, PartialEq)]
struct Header {
    r#type: u8,
    input: [i16; 2],
    out: Unit,
}

#[derive(Debug, Layout, PartialEq)]
struct Unit;

#[derive(Debug, Layout, PartialEq)]
struct Packet<T, const N: usize>(Header, [T; N], f32)
where
    T: Copy;

impl Header {
    const SIZE: usize = 99;
}

#[test]
fn a_generic_struct_has_its_fields_in_order() {
    let packet = Packet(Header { r#type: 7, input: [-1, 2], out: Unit }, [0x0102u16, 3], 1.0);
    let mut bytes = Vec::new();
    packet.write(&mut bytes);
    assert_eq!(bytes, [7, 255, 255, 2, 0, 2, 1, 3, 0, 0, 0, 0x80, 0x3f]);
    assert_eq!((Packet::<u16, 2>::SIZE, Header::SIZE), (bytes.len(), 99));
    assert_eq!(Packet::read(&mut &bytes[..]), Some(packet));
    assert_eq!(Packet::<u16, 2>::read(&mut &bytes[..12]), None);
}

#[test]
fn a_local_struct_may_hide_names_of_the_prelude() {
    #[derive(Layout)]
    struct Some(u8);
    #[derive(Layout)]
    struct Option {
        vec: Some,
    }
    assert_eq!(Option::read(&mut &[9][..]).map(|read| read.vec.0), std::option::Option::Some(9));
}
