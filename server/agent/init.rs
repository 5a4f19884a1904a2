//! Writing a lab PC's configuration. Each answer is tried before the next is asked for, and
//! nothing is written until all have worked.

use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use serde::Serialize;

use super::{
    client::Client,
    config, durable, prompt,
    scpi::{self, Protocol, default_timeout, dialect::Dialect},
};
use crate::{
    base::{
        console::say,
        text::{Label, listed},
    },
    physics::plan::{BuiltInPlan, Combiner, Port},
    service::fit::parse_size,
};

const TOKEN_FILE: &str = "token.txt";

/// The command asks for each answer that is not given as a flag.
#[derive(clap::Args)]
pub struct Answers {
    /// The server's address, such as https://septum.example
    #[arg(long, value_name = "URL")]
    server: Option<String>,
    /// A file that holds an API token; not needed if SEPTUM_TOKEN is set
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// The server's certificate or its authority's, if the system does not trust it
    #[arg(long, value_name = "FILE")]
    ca_file: Option<PathBuf>,
    /// The cell's name
    #[arg(long)]
    cell: Option<String>,
    /// The product's name
    #[arg(long)]
    product: Option<String>,
    /// The unit's size in metres
    #[arg(long, value_name = "X,Y,Z")]
    size_m: Option<String>,
    /// A built-in plan's name
    #[arg(long)]
    plan: Option<String>,
    /// The ports that are read, such as `a` or `sum,difference`
    #[arg(long)]
    ports: Option<String>,
    /// With sum or difference: hybrid or arithmetic
    #[arg(long)]
    combiner: Option<String>,
    /// The analyser's host or host:port, or `none`
    #[arg(long, value_name = "ADDRESS")]
    analyser: Option<String>,
    /// socket or vxi-11 [default: socket, then vxi-11 if the address has no port]
    #[arg(long)]
    protocol: Option<Protocol>,
}

#[derive(Serialize)]
struct ConfigFile {
    server: String,
    token_file: Option<PathBuf>,
    ca_file: Option<PathBuf>,
    session: SessionTable,
    analyser: Option<AnalyserTable>,
}

#[derive(Serialize)]
struct SessionTable {
    cell: String,
    product: Label,
    size_m: [f64; 3],
    plan: BuiltInPlan,
    ports: Vec<Port>,
    combiner: Option<Combiner>,
}

#[derive(Serialize)]
struct AnalyserTable {
    address: String,
    dialect: Dialect,
    protocol: Protocol,
    set_up: bool,
}

pub fn init(path: &Path, answers: &Answers) -> anyhow::Result<()> {
    ensure!(
        !path.exists(),
        "{} exists already; edit it, or rename it to start again",
        path.display()
    );
    let server = answer(&answers.server, "server", "The server's address:")?;
    let server = config::server_address(&server)?;
    let token_is_given = answers.token_file.is_some() || std::env::var_os("SEPTUM_TOKEN").is_some();
    let token = if token_is_given {
        config::read_token(answers.token_file.as_deref())?
    } else {
        answer(&None, "token-file", "An API token with the role agent:")?
    };
    let client = Client::new(&server, token.clone(), answers.ca_file.as_deref())?;
    client.heartbeat()?;
    client.check_may_push()?;
    say!("The server answers, and the token may send sessions.");

    let session = session_table(&client, answers)?;
    let has_requirement = has_requirement(&client, &session)?;
    let mut file = ConfigFile {
        server,
        // The configuration reads a relative path from its own folder, not from this one.
        token_file: answers
            .token_file
            .as_ref()
            .map(std::path::absolute)
            .transpose()?,
        ca_file: answers
            .ca_file
            .as_ref()
            .map(std::path::absolute)
            .transpose()?,
        session,
        analyser: analyser_table(answers, has_requirement)?,
    };
    if !token_is_given {
        save_token(&path.with_file_name(TOKEN_FILE), &token)?;
        file.token_file = Some(TOKEN_FILE.into());
    }
    durable::write(path, toml::to_string(&file)?.as_bytes())
        .with_context(|| format!("cannot write {}", path.display()))?;
    say!("Wrote {}.", path.display());
    Ok(())
}

fn save_token(path: &Path, token: &str) -> anyhow::Result<()> {
    ensure!(
        !path.exists(),
        "{} exists already; pass it as --token-file, or rename it",
        path.display()
    );
    durable::write(path, token.as_bytes())
        .with_context(|| format!("cannot write {}", path.display()))
}

fn session_table(client: &Client, answers: &Answers) -> anyhow::Result<SessionTable> {
    let cells = client.cells()?;
    ensure!(
        !cells.is_empty(),
        "the token's lab has no cell yet; add one on the server"
    );
    let names = listed(cells.iter().map(|cell| &cell.name));
    let cell = answer(
        &answers.cell,
        "cell",
        &format!("The cell (the lab has {names}):"),
    )?;
    client.cell(&cell)?;
    let product = parsed(&answers.product, "product", "The product:")?;
    let size = answer(
        &answers.size_m,
        "size-m",
        "The unit's size in metres, as x,y,z:",
    )?;
    let size_m = parse_size(&size)?;
    let plans = listed(BuiltInPlan::ALL);
    let plan = parsed(
        &answers.plan,
        "plan",
        &format!("The plan (there are {plans}):"),
    )?;
    let ports = answer(
        &answers.ports,
        "ports",
        "The ports that you read (`a`, `a,b` or `sum,difference`):",
    )?;
    let ports = parse_ports(&ports)?;
    let combiner = if ports.iter().any(|port| port.is_combined()) {
        let question = "The combiner (hybrid or arithmetic):";
        Some(parsed(&answers.combiner, "combiner", question)?)
    } else {
        None
    };
    Ok(SessionTable {
        cell,
        product,
        size_m,
        plan,
        ports,
        combiner,
    })
}

fn parse_ports(text: &str) -> anyhow::Result<Vec<Port>> {
    let ports: Result<_, String> = text.split(',').map(|port| port.trim().parse()).collect();
    ports.map_err(|message| anyhow!("ports: {message}"))
}

fn has_requirement(client: &Client, session: &SessionTable) -> anyhow::Result<bool> {
    let cell = client.cell(&session.cell)?;
    let requirements = client.requirements(&cell, &session.product)?;
    if requirements.is_empty() {
        say!("The product has no requirement yet, so its sessions will get no verdict.");
        return Ok(false);
    }
    let limits = requirements.iter().map(|required| &required.limit.name);
    say!("The product must meet {}.", listed(limits));
    Ok(true)
}

/// Tries the usual ports and protocols, and chooses the dialect from the reply to `*IDN?`.
fn analyser_table(answers: &Answers, set_up: bool) -> anyhow::Result<Option<AnalyserTable>> {
    let address = match &answers.analyser {
        Some(address) => address.clone(),
        None => prompt::ask("The analyser's address (press Enter if there is none):")?
            .unwrap_or_default(),
    };
    if address.is_empty() || address == "none" {
        return Ok(None);
    }
    let mut errors = Vec::new();
    for endpoint in endpoints(&address, answers.protocol) {
        let identity = match scpi::identify(&endpoint.address, endpoint.protocol, default_timeout())
        {
            Ok(identity) => identity,
            Err(error) => {
                errors.push(format!("{error:#}"));
                continue;
            }
        };
        let dialect = Dialect::of_instrument(&identity)
            .with_context(|| format!("the agent does not support the analyser `{identity}`"))?;
        say!("The analyser is {identity}.");
        return Ok(Some(AnalyserTable {
            address: endpoint.address,
            dialect,
            protocol: endpoint.protocol,
            set_up,
        }));
    }
    Err(anyhow!("{}", errors.join("; ")))
}

struct Endpoint {
    address: String,
    protocol: Protocol,
}

fn endpoints(address: &str, protocol: Option<Protocol>) -> Vec<Endpoint> {
    if address.contains(':') {
        return vec![Endpoint {
            address: address.into(),
            protocol: protocol.unwrap_or(Protocol::Socket),
        }];
    }
    let sockets = [Dialect::Keysight, Dialect::Rigol].map(|dialect| Endpoint {
        address: format!("{address}:{}", dialect.commands().port),
        protocol: Protocol::Socket,
    });
    let vxi11 = Endpoint {
        address: address.into(),
        protocol: Protocol::Vxi11,
    };
    let all = sockets.into_iter().chain([vxi11]);
    all.filter(|endpoint| protocol.is_none_or(|wanted| endpoint.protocol == wanted))
        .collect()
}

/// The flag's value, or else the operator's answer.
fn answer(given: &Option<String>, flag: &str, question: &str) -> anyhow::Result<String> {
    if let Some(given) = given {
        return Ok(given.clone());
    }
    let answer = prompt::ask(question)?.filter(|answer| !answer.is_empty());
    answer.with_context(|| format!("no answer was given; answer the question, or pass --{flag}"))
}

fn parsed<T>(given: &Option<String>, flag: &str, question: &str) -> anyhow::Result<T>
where
    T: std::str::FromStr<Err = String>,
{
    let text = answer(given, flag, question)?;
    text.parse().map_err(|message| anyhow!("{flag}: {message}"))
}
