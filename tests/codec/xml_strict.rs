//! A strict sender refuses the names that its schema does not allow.

use std::sync::LazyLock;

use iccpack::codec::xml::{Schema, encode};

use crate::xml::xsd;

static LAX: LazyLock<Schema> = LazyLock::new(|| {
    let attributes = "targetNamespace='urn:s' xmlns='urn:s' elementFormDefault='qualified'";
    let body = "
        <x:element name='shop'><x:complexType>
          <x:choice>
            <x:element ref='item'/>
            <x:element name='note' form='unqualified' type='x:string'/>
            <x:element name='untyped'/>
            <x:element name='skip'><x:complexType><x:sequence>
              <x:any processContents='skip'/>
            </x:sequence></x:complexType></x:element>
            <x:element name='declared'><x:complexType><x:sequence>
              <x:any/>
            </x:sequence></x:complexType></x:element>
            <x:any namespace='##other' processContents='lax'/>
          </x:choice>
          <x:attribute name='open'/>
          <x:anyAttribute namespace='urn:extra' processContents='skip'/>
        </x:complexType></x:element>
        <x:element name='item' type='Item'/>
        <x:element name='gift' substitutionGroup='item'/>
        <x:complexType name='Item'><x:attribute name='price'/></x:complexType>
        <x:complexType name='Book'><x:complexContent><x:extension base='Item'>
          <x:sequence><x:element name='author' type='x:string'/></x:sequence>
        </x:extension></x:complexContent></x:complexType>";
    Schema::parse(xsd(attributes, body).as_bytes()).unwrap()
});
static STRICT: LazyLock<Schema> = LazyLock::new(|| LAX.clone().strict().unwrap());

fn shop(content: &str) -> String {
    let instance = "http://www.w3.org/2001/XMLSchema-instance";
    format!("<shop xmlns='urn:s' xmlns:e='urn:extra' xmlns:i='{instance}'>{content}</shop>")
}

#[test]
fn what_is_allowed_is_encoded_as_usual() {
    for document in [
        shop("<item price='1' i:nil='true'/>"),
        shop("<gift price='1'/>"),
        shop("<item i:type='Book' price='1'><author/></item>"),
        shop("<note xmlns=''/>"),
        shop("<untyped a='b'><c><d/></c></untyped>"),
        shop("<skip><item wrong=''/></skip>"),
        shop("<declared><item/></declared>"),
        shop("<e:other a='b'><e:more/></e:other>"),
        "<shop open='' xmlns:e='urn:extra' e:any=''><item/><note/></shop>".into(),
    ] {
        assert_eq!(
            encode(&document, &STRICT).unwrap(),
            encode(&document, &LAX).unwrap()
        );
    }
}

#[test]
fn a_name_out_of_place_is_refused() {
    for (document, message) in [
        ("<note/>".into(), "element `note` as the root"),
        (
            "<shop xmlns='urn:t'/>".into(),
            "`shop` (namespace urn:t) as the root",
        ),
        (
            "<shop><cat/></shop>".into(),
            "`cat` (namespace urn:s) in `shop`",
        ),
        ("<shop price=''/>".into(), "attribute `price` in `shop`"),
        (shop("<shop/>"), "`shop` (namespace urn:s) in `shop`"),
        (shop("<note/>"), "`note` (namespace urn:s) in `shop`"),
        (
            shop("<item><author/></item>"),
            "`author` (namespace urn:s) in `item`",
        ),
        (
            shop("<item e:price=''/>"),
            "`price` (namespace urn:extra) in `item`",
        ),
        (shop("<gift colour=''/>"), "attribute `colour` in `gift`"),
        (
            shop("<declared><cat/></declared>"),
            "`cat` (namespace urn:s) in `declared`",
        ),
        (
            shop("<e:other><item wrong=''/></e:other>"),
            "`wrong` in `item`",
        ),
    ] {
        let found = encode(&document, &STRICT).unwrap_err().to_string();
        assert!(found.ends_with(message), "{found}");
    }
}
