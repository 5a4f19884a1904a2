//! Products, their lots and their units. Creating one that exists returns it.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{Subject, Write},
        caller::{Caller, Permission},
        paging::{Listing, Page, fetch_count},
        search::Kind,
    },
    base::{
        error::{Error, Result},
        text::Label,
    },
    model::measurement::UnitUnderTest,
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
    /// Lists only the lot with exactly this name, or the unit with this serial.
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

impl Archive {
    pub async fn create_product(&self, caller: &Caller, new: NewProduct) -> Result<Product> {
        let lab_id = caller.lab_for(Permission::Engineer, new.lab_id)?;
        let mut write = self.write(caller, lab_id).await?;
        let id = write.product_named(&new.name).await?;
        write.commit().await?;
        self.product(caller, id).await
    }

    pub async fn create_lot(&self, caller: &Caller, new: NewLot) -> Result<Lot> {
        caller.require(Permission::Engineer)?;
        let product = self.product(caller, new.product_id).await?;
        let mut write = self.write(caller, product.lab_id).await?;
        let id = write.lot_named(product.id, &new.name).await?;
        write.commit().await?;
        self.lot(caller, id).await
    }

    pub async fn create_unit(&self, caller: &Caller, new: NewUnit) -> Result<Unit> {
        caller.require(Permission::Engineer)?;
        let product = self.product(caller, new.product_id).await?;
        let mut write = self.write(caller, product.lab_id).await?;
        let placed = write
            .unit_named(product.id, &new.serial, new.lot.as_ref())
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
                    is_retired(id) as "retired!", created_at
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
            "select id, lab_id, product_id, serial, lot_id, created_at
             from units
             where id = $1 and lab_id = any($2)",
            id,
            caller.labs(Permission::Read)?
        )
        .fetch_optional(&self.pool)
        .await?
        .ok_or(Error::NotFound("unit"))
    }

    pub async fn products(&self, caller: &Caller, listing: &Listing) -> Result<Page<Product>> {
        let count = fetch_count(listing.limit)?;
        let products = sqlx::query_as!(
            Product,
            r#"select id, lab_id, current_name(id, name) as "name!", is_retired(id) as "retired!",
                    nullif(surviving_product(id), id) as merged_into, created_at
             from products
             where lab_id = any($1) and ($2::text is null or answers_to(id, name, $2)) and id > $3
             order by id
             limit $4"#,
            &caller.labs_among(Permission::Read, listing.lab_id)?,
            listing.name,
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
        let lots = sqlx::query_as!(
            Lot,
            r#"select id, lab_id, product_id, current_name(id, name) as "name!",
                    is_retired(id) as "retired!", created_at
             from lots
             where lab_id = any($1)
               and ($2::uuid is null or product_id = $2)
               and ($3::text is null or answers_to(id, name, $3))
               and id > $4
             order by id
             limit $5"#,
            &caller.labs_among(Permission::Read, listing.lab_id)?,
            listing.product_id,
            listing.name,
            listing.after.unwrap_or_default(),
            count
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(Page::of(lots, count, |lot| lot.id))
    }

    /// In all the caller's labs.
    pub async fn lots_called(
        &self,
        caller: &Caller,
        product: &str,
        name: &str,
    ) -> Result<Vec<Lot>> {
        let lots = sqlx::query_as!(
            Lot,
            r#"select l.id, l.lab_id, l.product_id, $3::text as "name!",
                      is_retired(l.id) as "retired!", l.created_at
               from products p
               -- The lots that ever had this name are found by index.
               cross join lateral (
                   select id from lots where product_id = p.id and name = $3
                   union
                   select record_id from record_changes where name = $3 and lab_id = p.lab_id) named
               join lots l on l.id = named.id and l.product_id = p.id
               where p.lab_id = any($1) and current_name(p.id, p.name) = $2
                 and current_name(l.id, l.name) = $3"#,
            caller.labs(Permission::Read)?,
            product,
            name
        );
        Ok(lots.fetch_all(&self.pool).await?)
    }

    pub async fn units(&self, caller: &Caller, listing: &ProductListing) -> Result<Page<Unit>> {
        let count = fetch_count(listing.limit)?;
        let units = sqlx::query_as!(
            Unit,
            "select id, lab_id, product_id, serial, lot_id, created_at
             from units
             where lab_id = any($1)
               and ($2::uuid is null or product_id = $2)
               and ($3::text is null or serial = $3)
               and id > $4
             order by id
             limit $5",
            &caller.labs_among(Permission::Read, listing.lab_id)?,
            listing.product_id,
            listing.name,
            listing.after.unwrap_or_default(),
            count
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(Page::of(units, count, |unit| unit.id))
    }
}

impl Write<'_> {
    /// The product's id; it is created on first sight.
    pub async fn product_named(&mut self, name: &str) -> Result<Uuid> {
        let known = sqlx::query_scalar!("select product_called($1, $2)", self.lab_id, name)
            .fetch_one(self.sql())
            .await?;
        if let Some(id) = known {
            return Ok(id);
        }

        let id = Uuid::now_v7();
        sqlx::query!(
            "insert into products (id, lab_id, name) values ($1, $2, $3)",
            id,
            self.lab_id,
            name
        )
        .execute(self.sql())
        .await?;
        self.make_findable(Kind::Product, name, "", id).await?;
        self.record("product.created", Subject::Product, id, name.into())
            .await?;
        Ok(id)
    }

    /// The lot's id; it is created on first sight.
    async fn lot_named(&mut self, product_id: Uuid, name: &str) -> Result<Uuid> {
        let known = sqlx::query_scalar!(
            r#"select id as "id!" from lots where product_id = $1 and name = $2
               union all
               select l.id
               from record_changes c
               join lots l on l.id = c.record_id
               where l.product_id = $1 and c.name = $2
               limit 1"#,
            product_id,
            name
        )
        .fetch_optional(self.sql())
        .await?;
        if let Some(id) = known {
            return Ok(id);
        }

        let id = Uuid::now_v7();
        sqlx::query!(
            "insert into lots (id, lab_id, product_id, name) values ($1, $2, $3, $4)",
            id,
            self.lab_id,
            product_id,
            name
        )
        .execute(self.sql())
        .await?;
        let context = self.product_name(product_id).await?;
        self.make_findable(Kind::Lot, name, &context, id).await?;
        self.record("lot.created", Subject::Lot, id, name.into())
            .await?;
        Ok(id)
    }

    /// The unit that a session is of, and the lot that it names or else inherits.
    pub async fn unit_under_test(&mut self, unit: &UnitUnderTest) -> Result<UnitInLot> {
        let product_id = self.product_named(&unit.product).await?;
        self.unit_named(product_id, &unit.serial, unit.lot.as_ref())
            .await
    }

    /// The unit is created on first sight. Without a `lot` it stays where it is in this lab.
    async fn unit_named(
        &mut self,
        product_id: Uuid,
        serial: &str,
        lot: Option<&Label>,
    ) -> Result<UnitInLot> {
        let named_lot_id = match lot {
            Some(name) => Some(self.lot_named(product_id, name).await?),
            None => None,
        };
        // A unit's own lot holds only if it was registered in it. If a session brought it along,
        // that session may have been voided or corrected since.
        let known = sqlx::query!(
            "select u.id, coalesce(
                 (select l.id
                  from products p
                  cross join unit_lot(current_name(p.id, p.name), u.serial, array[u.lab_id]) present
                  join lots l on l.product_id = u.product_id 
                             and current_name(l.id, l.name) = present.lot
                  where p.id = u.product_id),
                 (select u.lot_id
                  where not exists (select from revisions r
                                    where r.unit_id = u.id and r.created_at = u.created_at))
             ) as lot_id
             from units u
             where u.product_id = $1 and u.serial = $2",
            product_id,
            serial
        )
        .fetch_optional(self.sql())
        .await?;
        Ok(match known {
            Some(unit) => UnitInLot {
                unit_id: unit.id,
                lot_id: named_lot_id.or(unit.lot_id),
            },
            None => UnitInLot {
                unit_id: self.add_unit(product_id, serial, named_lot_id).await?,
                lot_id: named_lot_id,
            },
        })
    }

    /// Today's, whichever of its names it was found by.
    async fn product_name(&mut self, id: Uuid) -> Result<String> {
        let name = sqlx::query_scalar!(
            r#"select current_name(id, name) as "name!" from products where id = $1"#,
            id
        );
        Ok(name.fetch_one(self.sql()).await?)
    }

    async fn add_unit(
        &mut self,
        product_id: Uuid,
        serial: &str,
        lot_id: Option<Uuid>,
    ) -> Result<Uuid> {
        let id = Uuid::now_v7();
        sqlx::query!(
            "insert into units (id, lab_id, product_id, serial, lot_id)
             values ($1, $2, $3, $4, $5)",
            id,
            self.lab_id,
            product_id,
            serial,
            lot_id
        )
        .execute(self.sql())
        .await?;
        let context = self.product_name(product_id).await?;
        self.make_findable(Kind::Unit, serial, &context, id).await?;
        self.record("unit.created", Subject::Unit, id, serial.into())
            .await?;
        Ok(id)
    }
}
