//! Products, their lots and their units. Creating one that exists, in any spelling, returns it.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        caller::{Caller, Permission},
        names::{NameKind, Resolved, called_in},
        paging::{Listing, Page, fetch_count},
        search::Kind,
    },
    base::{
        error::{Error, Result},
        text::Label,
    },
};

#[derive(Clone, Serialize, ToSchema)]
pub struct Product {
    pub id: Uuid,
    /// The product into which this one was merged.
    pub merged_into: Option<Uuid>,
    pub lab_id: Uuid,
    pub name: String,
    /// A retired record is no longer offered in forms. Sessions that name it are still accepted.
    pub retired: bool,
    pub created_at: DateTime<Utc>,
}

#[derive(Serialize, ToSchema)]
pub struct Lot {
    pub id: Uuid,
    /// The lot into which this one was merged.
    pub merged_into: Option<Uuid>,
    pub lab_id: Uuid,
    pub product_id: Uuid,
    pub name: String,
    /// A retired record is no longer offered in forms. Sessions that name it are still accepted.
    pub retired: bool,
    pub created_at: DateTime<Utc>,
}

#[derive(Serialize, ToSchema)]
pub struct Unit {
    pub id: Uuid,
    /// The unit into which this one was merged.
    pub merged_into: Option<Uuid>,
    pub lab_id: Uuid,
    pub product_id: Uuid,
    pub serial: String,
    /// The lot in which the unit was first measured. Each session states its own lot.
    pub lot_id: Option<Uuid>,
    pub created_at: DateTime<Utc>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewProduct {
    pub lab_id: Option<Uuid>,
    pub name: Label,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewLot {
    pub product_id: Uuid,
    pub name: Label,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewUnit {
    pub product_id: Uuid,
    pub serial: Label,
    /// The lot's name.
    pub lot: Option<Label>,
}

/// Records come oldest first.
#[derive(Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct ProductListing {
    pub lab_id: Option<Uuid>,
    pub product_id: Option<Uuid>,
    /// Lists only the lot with this name, or the unit with this serial, in any spelling.
    pub name: Option<String>,
    /// To get the next page, pass the `next` value of the previous page.
    pub after: Option<Uuid>,
    /// The number of items on a page. The default is 50, and the maximum is 1000.
    pub limit: Option<u32>,
}

/// A unit, and the lot that a session or a registration puts it in.
pub struct UnitInLot {
    pub unit_id: Uuid,
    pub lot_id: Option<Uuid>,
}

/// A product, with the name that it has today.
pub struct NamedProduct {
    id: Uuid,
    pub name: String,
}

impl From<Product> for NamedProduct {
    fn from(Product { id, name, .. }: Product) -> Self {
        Self { id, name }
    }
}

/// A lot or a unit of one product.
enum Member {
    Known(Uuid),
    /// It is to be created with this spelling.
    New(String),
}

impl Archive {
    pub async fn create_product(&self, caller: &Caller, new: NewProduct) -> Result<Product> {
        let lab_id = caller.lab_for(Permission::Engineer, new.lab_id)?;
        let mut write = self.write(caller, lab_id).await?;
        let id = write.product_named(&new.name, "name").await?.id;
        write.commit().await?;
        self.product(caller, id).await
    }

    pub async fn create_lot(&self, caller: &Caller, new: NewLot) -> Result<Lot> {
        caller.require(Permission::Engineer)?;
        let product = self.product(caller, new.product_id).await?;
        let mut write = self.write(caller, product.lab_id).await?;
        let id = write.lot_named(&product.into(), &new.name, "name").await?;
        write.commit().await?;
        self.lot(caller, id).await
    }

    pub async fn create_unit(&self, caller: &Caller, new: NewUnit) -> Result<Unit> {
        caller.require(Permission::Engineer)?;
        let product = self.product(caller, new.product_id).await?;
        let mut write = self.write(caller, product.lab_id).await?;
        let placed = write
            .unit_named(&product.into(), &new.serial, new.lot.as_ref(), "")
            .await?;
        write.commit().await?;
        self.unit(caller, placed.unit_id).await
    }

    pub async fn product(&self, caller: &Caller, id: Uuid) -> Result<Product> {
        sqlx::query_as!(
            Product,
            r#"select id, lab_id, current_name(id, name) as "name!", is_retired(id) as "retired!",
                    nullif(surviving_product(id), id) as merged_into, created_at
             from products
             where id = $1 and lab_id = any($2)"#,
            id,
            caller.labs(Permission::Read)?
        )
        .fetch_optional(&self.pool)
        .await?
        .ok_or(Error::NotFound("product"))
    }

    pub async fn lot(&self, caller: &Caller, id: Uuid) -> Result<Lot> {
        sqlx::query_as!(
            Lot,
            r#"select id, lab_id, product_id, current_name(id, name) as "name!",
                    is_retired(id) as "retired!",
                    nullif(surviving_product(id), id) as merged_into, created_at
             from lots
             where id = $1 and lab_id = any($2)"#,
            id,
            caller.labs(Permission::Read)?
        )
        .fetch_optional(&self.pool)
        .await?
        .ok_or(Error::NotFound("lot"))
    }

    pub async fn unit(&self, caller: &Caller, id: Uuid) -> Result<Unit> {
        sqlx::query_as!(
            Unit,
            r#"select id, lab_id, product_id, current_name(id, serial) as "serial!", lot_id,
                    nullif(surviving_product(id), id) as merged_into, created_at
             from units
             where id = $1 and lab_id = any($2)"#,
            id,
            caller.labs(Permission::Read)?
        )
        .fetch_optional(&self.pool)
        .await?
        .ok_or(Error::NotFound("unit"))
    }

    pub async fn products(&self, caller: &Caller, listing: &Listing) -> Result<Page<Product>> {
        let count = fetch_count(listing.limit)?;
        let named = self
            .ids_called(NameKind::Product, listing.name.as_deref())
            .await?;
        let products = sqlx::query_as!(
            Product,
            r#"select id, lab_id, current_name(id, name) as "name!", is_retired(id) as "retired!",
                    nullif(surviving_product(id), id) as merged_into, created_at
             from products
             where lab_id = any($1) and ($2::uuid[] is null or id = any($2)) and id > $3
             order by id
             limit $4"#,
            &caller.labs_among(Permission::Read, listing.lab_id)?,
            named.as_deref(),
            listing.after.unwrap_or_default(),
            count
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(Page::of(products, count, |product| product.id))
    }

    /// Of those that are not retired: each name once, however many of the caller's labs have the
    /// product.
    pub async fn product_names(&self, caller: &Caller) -> Result<Vec<String>> {
        let names = sqlx::query_scalar!(
            r#"select distinct current_name(id, name) as "name!"
               from products
               where lab_id = any($1) and not is_retired(id)
               order by 1"#,
            caller.labs(Permission::Read)?
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(names)
    }

    pub async fn lots(&self, caller: &Caller, listing: &ProductListing) -> Result<Page<Lot>> {
        let count = fetch_count(listing.limit)?;
        let named = self
            .ids_called(NameKind::Lot, listing.name.as_deref())
            .await?;
        let lots = sqlx::query_as!(
            Lot,
            r#"select id, lab_id, product_id, current_name(id, name) as "name!",
                    is_retired(id) as "retired!",
                    nullif(surviving_product(id), id) as merged_into, created_at
             from lots
             where lab_id = any($1)
               and ($2::uuid is null or product_id = $2)
               and ($3::uuid[] is null or id = any($3))
               and id > $4
             order by id
             limit $5"#,
            &caller.labs_among(Permission::Read, listing.lab_id)?,
            listing.product_id,
            named.as_deref(),
            listing.after.unwrap_or_default(),
            count
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(Page::of(lots, count, |lot| lot.id))
    }

    /// In all the caller's labs, by today's names.
    pub async fn lots_called(
        &self,
        caller: &Caller,
        product: &str,
        name: &str,
    ) -> Result<Vec<Lot>> {
        let lots = sqlx::query_as!(
            Lot,
            r#"select l.id, l.lab_id, l.product_id, $3::text as "name!",
                      is_retired(l.id) as "retired!", null::uuid as merged_into, l.created_at
               from products p
               -- The lots that ever had this name are found by index.
               cross join lateral (
                   select id from lots where product_id = p.id and name = $3
                   union
                   select record_id from record_changes where name = $3 and lab_id = p.lab_id) named
               join lots l on l.id = named.id and l.product_id = p.id
               where p.lab_id = any($1) and current_name(p.id, p.name) = $2
                 and current_name(l.id, l.name) = $3 and surviving_product(l.id) = l.id"#,
            caller.labs(Permission::Read)?,
            product,
            name
        );
        Ok(lots.fetch_all(&self.pool).await?)
    }

    pub async fn units(&self, caller: &Caller, listing: &ProductListing) -> Result<Page<Unit>> {
        let count = fetch_count(listing.limit)?;
        let named = self
            .ids_called(NameKind::Unit, listing.name.as_deref())
            .await?;
        let units = sqlx::query_as!(
            Unit,
            r#"select id, lab_id, product_id, current_name(id, serial) as "serial!", lot_id,
                    nullif(surviving_product(id), id) as merged_into, created_at
             from units
             where lab_id = any($1)
               and ($2::uuid is null or product_id = $2)
               and ($3::uuid[] is null or id = any($3))
               and id > $4
             order by id
             limit $5"#,
            &caller.labs_among(Permission::Read, listing.lab_id)?,
            listing.product_id,
            named.as_deref(),
            listing.after.unwrap_or_default(),
            count
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(Page::of(units, count, |unit| unit.id))
    }
}

impl Write<'_> {
    /// It is created on first sight. `field` is where the name was typed.
    pub async fn product_named(&mut self, typed: &str, field: &str) -> Result<NamedProduct> {
        let name = match self.resolve(NameKind::Product, None, typed, field).await? {
            Resolved::Known(known) => {
                return Ok(NamedProduct {
                    id: known.survivor_id.ok_or(Error::NotFound("product"))?,
                    name: known.name,
                });
            }
            Resolved::New(name) => name,
        };

        let id = Uuid::now_v7();
        sqlx::query!(
            "insert into products (id, lab_id, name) values ($1, $2, $3)",
            id,
            self.lab_id,
            name
        )
        .execute(self.sql())
        .await?;
        self.make_findable(Kind::Product, &name, "", id).await?;
        self.record("product.created", Subject::Product, id, name.clone())
            .await?;
        Ok(NamedProduct { id, name })
    }

    async fn member(
        &mut self,
        kind: NameKind,
        product: &NamedProduct,
        typed: &str,
        field: &str,
    ) -> Result<Member> {
        let known = match self
            .resolve(kind, Some(&product.name), typed, field)
            .await?
        {
            Resolved::Known(known) => known,
            Resolved::New(name) => return Ok(Member::New(name)),
        };
        if let (true, Some(id)) = (known.product_id == Some(product.id), known.survivor_id) {
            return Ok(Member::Known(id));
        }
        // It belongs to a product that was merged into this one, which gets a record of its own
        // with the same spelling.
        let lab = [self.lab_id];
        let alike = called_in(self.sql(), &lab, kind, Some(&product.name), &known.name).await?;
        let own = alike
            .iter()
            .find(|it| it.product_id == Some(product.id) && it.spelling == known.name);
        let own_id = own.and_then(|own| own.survivor_id);
        Ok(own_id.map_or(Member::New(known.name), Member::Known))
    }

    /// The lot's id; it is created on first sight.
    async fn lot_named(
        &mut self,
        product: &NamedProduct,
        typed: &str,
        field: &str,
    ) -> Result<Uuid> {
        let name = match self.member(NameKind::Lot, product, typed, field).await? {
            Member::Known(id) => return Ok(id),
            Member::New(name) => name,
        };

        let id = Uuid::now_v7();
        sqlx::query!(
            "insert into lots (id, lab_id, product_id, name) values ($1, $2, $3, $4)",
            id,
            self.lab_id,
            product.id,
            name
        )
        .execute(self.sql())
        .await?;
        self.make_findable(Kind::Lot, &name, &product.name, id)
            .await?;
        self.record("lot.created", Subject::Lot, id, name).await?;
        Ok(id)
    }

    /// The unit is created on first sight. Without a `lot` it stays where it is in this lab.
    /// `path` is what comes before `serial` and `lot` in the names of the request's fields.
    pub async fn unit_named(
        &mut self,
        product: &NamedProduct,
        serial: &str,
        lot: Option<&Label>,
        path: &str,
    ) -> Result<UnitInLot> {
        let lot_id = match lot {
            Some(name) => Some(self.lot_named(product, name, &format!("{path}lot")).await?),
            None => None,
        };
        let field = format!("{path}serial");
        Ok(
            match self.member(NameKind::Unit, product, serial, &field).await? {
                Member::Known(unit_id) if lot_id.is_some() => UnitInLot { unit_id, lot_id },
                Member::Known(unit_id) => UnitInLot {
                    unit_id,
                    lot_id: self.present_lot(product, unit_id).await?,
                },
                Member::New(serial) => UnitInLot {
                    unit_id: self.add_unit(product, &serial, lot_id).await?,
                    lot_id,
                },
            },
        )
    }

    async fn present_lot(&mut self, product: &NamedProduct, unit_id: Uuid) -> Result<Option<Uuid>> {
        // A unit's own lot holds only if it was registered in it. If a session brought it along,
        // that session may have been voided or corrected since.
        let lot_id = sqlx::query_scalar!(
            "select surviving_product(coalesce(
                 (select l.id
                  from unit_lot($2, current_name(u.id, u.serial), array[u.lab_id]) present
                  join lots l on l.product_id = u.product_id
                             and current_name(l.id, l.name) = present.lot
                  order by l.id
                  limit 1),
                 (select u.lot_id
                  where not exists (select from revisions r
                                    where r.unit_id = u.id and r.created_at = u.created_at))))
             from units u
             where u.id = $1",
            unit_id,
            product.name
        );
        Ok(lot_id.fetch_one(self.sql()).await?)
    }

    async fn add_unit(
        &mut self,
        product: &NamedProduct,
        serial: &str,
        lot_id: Option<Uuid>,
    ) -> Result<Uuid> {
        let id = Uuid::now_v7();
        sqlx::query!(
            "insert into units (id, lab_id, product_id, serial, lot_id)
             values ($1, $2, $3, $4, $5)",
            id,
            self.lab_id,
            product.id,
            serial,
            lot_id
        )
        .execute(self.sql())
        .await?;
        self.make_findable(Kind::Unit, serial, &product.name, id)
            .await?;
        self.record("unit.created", Subject::Unit, id, serial.into())
            .await?;
        Ok(id)
    }
}
