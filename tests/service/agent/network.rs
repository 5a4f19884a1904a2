//! Reaching the server: real TLS on loopback, a proxy, and a server that is not there.

use std::{
    io::{self, Write},
    net::{TcpListener, TcpStream},
    sync::Arc,
};

use rustls::{
    ServerConfig, ServerConnection, StreamOwned,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
};

use super::{
    relay::{self, Request},
    *,
};

const NEW_CERTIFICATE: &str = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256";
const FOR_LOOPBACK: &str = "-addext subjectAltName=IP:127.0.0.1";

/// `None` where there is no openssl to make certificates with.
fn pc_with_a_folder() -> Option<LabPc> {
    is_installed("openssl", "version").then(|| {
        let pc = LabPc::new();
        pc.export("A-1", 0.0);
        pc
    })
}

fn openssl(pc: &LabPc, arguments: &str) {
    let mut command = Command::new("openssl");
    command.args(arguments.split_whitespace());
    finish(command.current_dir(pc.path(""))).exits(0);
}

/// Makes NAME.pem and NAME.key. Without further flags it is self-signed.
fn new_certificate(pc: &LabPc, name: &str, flags: &str) {
    let files = format!("-subj /CN={name} -out {name}.pem -keyout {name}.key");
    openssl(pc, &format!("{NEW_CERTIFICATE} {files} {flags}"));
}

fn new_certificate_from_an_authority(pc: &LabPc) {
    new_certificate(pc, "authority", "");
    let issued = "-CA authority.pem -CAkey authority.key -addext basicConstraints=CA:FALSE";
    new_certificate(pc, "server", &format!("{FOR_LOOPBACK} {issued}"));
}

/// Puts TLS with server.pem in front of the server.
fn serve_tls(pc: &mut LabPc) {
    let certificate = CertificateDer::from_pem_file(pc.path("server.pem")).unwrap();
    let key = PrivateKeyDer::from_pem_file(pc.path("server.key")).unwrap();
    #[expect(deprecated, reason = "the provider that the product is built with")]
    let provider = Arc::new(rustls::crypto::ring::default_provider());
    let config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![certificate], key)
        .unwrap();
    let config = Arc::new(config);
    let server = pc.app.url.clone();
    let address = relay::listen(move |socket| {
        let mut client = StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), socket);
        let reply = Request::read(&mut client)?.forward(&server)?;
        client.write_all(&reply)?;
        client.conn.send_close_notify();
        client.flush()
    });
    pc.set("server", format!("https://{address}"));
}

fn push_once(pc: &LabPc) -> Command {
    pc.command(&["push", "A-1", "--wait", "0"])
}

#[track_caller]
fn assert_refused(pc: &LabPc, words: &str) {
    assert_has(finish(&mut push_once(pc)).exits(2).err, words);
    assert_eq!(pc.stored_sessions(), 0);
    assert_eq!(pc.names_in("spool/pending").len(), 1);
}

#[test]
fn an_unknown_certificate_is_not_trusted() {
    let Some(mut pc) = pc_with_a_folder() else {
        return;
    };
    new_certificate(&pc, "server", FOR_LOOPBACK);
    serve_tls(&mut pc);
    assert_refused(&pc, "is not trusted; set `ca_file`");
}

#[test]
fn a_self_signed_ca_file_is_trusted() {
    let Some(mut pc) = pc_with_a_folder() else {
        return;
    };
    new_certificate(&pc, "server", FOR_LOOPBACK);
    serve_tls(&mut pc);
    pc.set("ca_file", "server.pem");
    finish(&mut push_once(&pc)).exits(0);
}

#[test]
fn another_self_signed_certificate_of_the_same_name_is_not_trusted() {
    let Some(mut pc) = pc_with_a_folder() else {
        return;
    };
    new_certificate(&pc, "server", FOR_LOOPBACK);
    serve_tls(&mut pc);
    new_certificate(&pc, "server", FOR_LOOPBACK);
    pc.set("ca_file", "server.pem");
    assert_refused(&pc, "is not trusted");
}

#[test]
fn a_trusted_certificate_must_name_the_server() {
    let Some(mut pc) = pc_with_a_folder() else {
        return;
    };
    new_certificate(&pc, "server", "-addext subjectAltName=DNS:septum.example");
    serve_tls(&mut pc);
    pc.set("ca_file", "server.pem");
    assert_refused(&pc, "is for another name");
}

#[test]
fn a_trusted_certificate_must_be_in_date() {
    let Some(mut pc) = pc_with_a_folder() else {
        return;
    };
    new_certificate(&pc, "server", FOR_LOOPBACK);
    openssl(
        &pc,
        "x509 -in server.pem -signkey server.key -days -1 -out old.pem",
    );
    fs::rename(pc.path("old.pem"), pc.path("server.pem")).unwrap();
    serve_tls(&mut pc);
    pc.set("ca_file", "server.pem");
    assert_refused(&pc, "has expired");
}

#[test]
fn an_authority_in_ca_file_is_trusted() {
    let Some(mut pc) = pc_with_a_folder() else {
        return;
    };
    new_certificate_from_an_authority(&pc);
    serve_tls(&mut pc);
    pc.set("ca_file", "authority.pem");
    finish(&mut push_once(&pc)).exits(0);
}

#[test]
fn an_authority_in_ssl_cert_file_is_trusted() {
    let Some(mut pc) = pc_with_a_folder() else {
        return;
    };
    new_certificate_from_an_authority(&pc);
    serve_tls(&mut pc);
    finish(push_once(&pc).env("SSL_CERT_FILE", "authority.pem")).exits(0);
}

#[test]
fn https_to_a_plain_server_suggests_http() {
    let mut pc = LabPc::new();
    pc.export("A-1", 0.0);
    pc.set("server", pc.app.url.replace("http://", "https://"));
    assert_refused(&pc, "should start with http://");
}

/// A port of the test's own that nothing listens on. It stays taken while the connection lives.
fn closed_port() -> (String, TcpListener, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let holder = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    (holder.local_addr().unwrap().to_string(), listener, holder)
}

#[test]
fn a_refused_connection_is_called_that() {
    let mut pc = LabPc::new();
    pc.export("A-1", 0.0);
    let (address, _listener, _holder) = closed_port();
    pc.set("server", format!("http://{address}"));
    assert_refused(&pc, &format!("http://{address} refused the connection"));
}

#[test]
fn a_proxy_that_refuses_is_named_without_its_password() {
    let pc = LabPc::new();
    pc.export("A-1", 0.0);
    let proxy = relay::listen(|mut client| -> io::Result<()> {
        Request::read(&mut client)?;
        client.write_all(b"HTTP/1.1 407 Proxy Authentication Required\r\n\r\n")
    });
    let mut command = push_once(&pc);
    command.env("HTTPS_PROXY", format!("http://user:secret@{proxy}"));
    let err = finish(&mut command).exits(2).err;
    assert_has(&err, &format!("through the proxy {proxy}"));
    assert_has(&err, "407");
    assert!(!err.contains("secret"), "{err}");
}
