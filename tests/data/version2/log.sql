BEGIN TRANSACTION;
CREATE TABLE amendments (
        id INTEGER PRIMARY KEY,
        uid TEXT NOT NULL UNIQUE,
        rank INTEGER NOT NULL,
        made_s INTEGER,
        author TEXT,
        reason TEXT,
        what TEXT NOT NULL,
        value TEXT NOT NULL,
        board_id TEXT,
        tag INTEGER,
        runs TEXT,
        first_record INTEGER,
        last_record INTEGER,
        since_s INTEGER,
        until_s INTEGER,
        undone INTEGER NOT NULL DEFAULT 0
    );
INSERT INTO "amendments" VALUES(1,'a4c8efea4a5c53e3',1772712000000,1772712000,'office@laptop',NULL,'new job','стяжка',NULL,448813401,NULL,NULL,NULL,NULL,NULL,0);
INSERT INTO "amendments" VALUES(2,'8091e27c3b7f3b0c',1772712000001,1772712000,'office@laptop',NULL,'area','100.0',NULL,448813401,NULL,NULL,NULL,NULL,NULL,0);
INSERT INTO "amendments" VALUES(3,'80bfd5edbc396ecc',1772712000002,1772712000,'office@laptop',NULL,'new job','1-2',NULL,275729244,NULL,NULL,NULL,NULL,NULL,0);
INSERT INTO "amendments" VALUES(4,'d2f4ecfd5c6e5cb9',1772712000003,1772712000,'office@laptop',NULL,'number','275729244',NULL,7,NULL,NULL,NULL,0,1099511627776,0);
INSERT INTO "amendments" VALUES(5,'1198ffb9d60c06b3',1772712000004,1772712000,'office@laptop',NULL,'pump name','Синя','north',NULL,NULL,NULL,NULL,NULL,NULL,0);
INSERT INTO "amendments" VALUES(6,'9b192010bce60f13',1772712000005,1772712000,'office@laptop','site diary','job','448813401','north',NULL,'[[2, "282cf707"]]',2,2,NULL,NULL,0);
INSERT INTO "amendments" VALUES(7,'1937f6a403fd07c0',1772712000006,1772712000,'office@laptop','site diary','day','2026-03-03','north',NULL,'[[2, "282cf707"]]',2,2,1772539200,NULL,0);
INSERT INTO "amendments" VALUES(8,'ef3af042218d2361',1772712000007,1772712000,'office@laptop',NULL,'job','0','north',NULL,'[[1, "43f7faf4"]]',1,1,NULL,NULL,1);
INSERT INTO "amendments" VALUES(9,'485ca17b6461ddb7',1772712000008,1772712000,'office@laptop',NULL,'undo','ef3af042218d2361','north',NULL,NULL,NULL,NULL,NULL,NULL,0);
CREATE TABLE gaps (
        journal_id INTEGER NOT NULL REFERENCES journals,
        number INTEGER NOT NULL,
        earliest_s INTEGER NOT NULL,
        latest_s INTEGER NOT NULL,
        records INTEGER NOT NULL,
        runs INTEGER NOT NULL,
        volume_ml INTEGER NOT NULL,
        strokes INTEGER NOT NULL
    );
CREATE TABLE jobs (
        tag INTEGER PRIMARY KEY,
        name TEXT NOT NULL,
        area_m2 REAL,
        area_rank INTEGER NOT NULL DEFAULT 0,
        closed INTEGER NOT NULL DEFAULT 0,
        opened_rank INTEGER NOT NULL DEFAULT 0
    );
INSERT INTO "jobs" VALUES(275729244,'1-2',NULL,0,0,1772712000002);
INSERT INTO "jobs" VALUES(448813401,'стяжка',100.0,1772712000001,0,1772712000000);
CREATE TABLE journals (
        id INTEGER PRIMARY KEY,
        pump_id INTEGER NOT NULL REFERENCES pumps,
        journal INTEGER NOT NULL,
        retired INTEGER NOT NULL DEFAULT 0,
        pulled INTEGER NOT NULL DEFAULT 0,
        pulled_s INTEGER NOT NULL DEFAULT 0
    );
INSERT INTO "journals" VALUES(1,1,540809562,0,4,1772712000);
CREATE TABLE loads (
        pump_id INTEGER NOT NULL REFERENCES pumps,
        mean_kpa INTEGER NOT NULL,
        strokes INTEGER NOT NULL,
        PRIMARY KEY (pump_id, mean_kpa)
    ) WITHOUT ROWID;
INSERT INTO "loads" VALUES(1,-1,12963);
CREATE TABLE minutes (
        pump_id INTEGER NOT NULL REFERENCES pumps,
        time_s INTEGER NOT NULL,
        samples INTEGER NOT NULL,
        flow_sum INTEGER NOT NULL,
        pressures INTEGER NOT NULL,
        pressure_sum INTEGER NOT NULL,
        PRIMARY KEY (pump_id, time_s)
    ) WITHOUT ROWID;
CREATE TABLE pump_names (board_id TEXT PRIMARY KEY, name TEXT NOT NULL);
INSERT INTO "pump_names" VALUES('north','Синя');
CREATE TABLE pumps (
        id INTEGER PRIMARY KEY,
        board_id TEXT NOT NULL,
        simulated INTEGER NOT NULL,
        UNIQUE (board_id, simulated)
    );
INSERT INTO "pumps" VALUES(1,'north',0);
CREATE TABLE receipts (
        id INTEGER PRIMARY KEY,
        token TEXT NOT NULL,
        revision INTEGER NOT NULL,
        sent INTEGER NOT NULL,
        received INTEGER NOT NULL
    );
CREATE TABLE records (
        journal_id INTEGER NOT NULL REFERENCES journals,
        number INTEGER NOT NULL,
        sealed BLOB NOT NULL,
        kind TEXT NOT NULL,
        time_s INTEGER,
        earliest_s INTEGER,
        latest_s INTEGER,
        boot INTEGER,
        uptime_s INTEGER,
        purpose TEXT,
        ending TEXT,
        mix TEXT,
        tag INTEGER,
        duration_ms INTEGER,
        flow_ml_h INTEGER,
        angle_mdeg INTEGER,
        strokes INTEGER,
        volume_ml INTEGER,
        mean_kpa INTEGER,
        peak_kpa INTEGER,
        code INTEGER,
        value INTEGER,
        total_runs INTEGER,
        total_ml INTEGER,
        total_strokes INTEGER,
        total_s INTEGER, marks INTEGER, starts INTEGER, unsure_ml INTEGER, span_min INTEGER, billed_tag INTEGER, job_by TEXT, day TEXT, day_s INTEGER, day_by TEXT, revision INTEGER,
        PRIMARY KEY (journal_id, number)
    );
INSERT INTO "records" VALUES(1,1,X'01000001010000005A193C200400000000000000B06DA569B0040000C0C62D000000000003000000E8030000FFFFFFFF5959C01A00000000000001000000E8030000000000000300000000000000010000004D3130300000000000000000000000000000000000000000000000000000000030001E00000000003200F4FAF743','run',1772449200,1772449200,1772449200,4,0,'delivery','batch done','M100',448813401,1200,3000000,0,3,1000,NULL,NULL,0,0,1,1000,3,1,48,30,0,50,NULL,NULL,NULL,NULL,NULL,1);
INSERT INTO "records" VALUES(1,2,X'01000001020000005A193C20050000000000000000000000C05D0000C0C62D00000000003C000000204E0000FFFFFFFF000000000000000000000200000008520000000000003F00000000000000190000004D313030000000000000000000000000000000000000000000000000000000000000010000000000000007F72C28','run',NULL,1772449200,1772622000,5,0,'delivery','batch done','M100',0,24000,3000000,0,60,20000,NULL,NULL,0,0,2,21000,63,25,0,1,0,0,448813401,'9b192010bce60f13','2026-03-03',1772539200,'1937f6a403fd07c0',3);
INSERT INTO "records" VALUES(1,3,X'01000005030000005A193C200600000000000000B010A869407E0500C0C62D000000000084030000E0930400FFFFFFFF0700000000000000000003000000E8E5040000000000C303000000000000810100004D3130300000000000000000000000000000000000000000000000000000000000000100B0B300000000B587118E','run',1772622000,1772622000,1772622000,6,0,'delivery','cut short','M100',7,360000,3000000,0,900,300000,NULL,NULL,0,0,3,321000,963,385,0,1,46000,0,275729244,NULL,NULL,NULL,NULL,4);
INSERT INTO "records" VALUES(1,4,X'01000001040000005A193C200700000000000000B817A869003E4900C0C62D0000000000E02E000000093D00FFFFFFFF5959C01A00000000000004000000E8EE410000000000A332000000000000411400004D313030000000000000000000000000000000000000000000000000000000000A000100000000000000671F34EA','run',1772623800,1772623800,1772623800,7,0,'delivery','batch done','M100',448813401,4800000,3000000,0,12000,4000000,NULL,NULL,0,0,4,4321000,12963,5185,10,1,0,0,NULL,NULL,NULL,NULL,NULL,5);
CREATE TABLE samples (
        pump_id INTEGER NOT NULL REFERENCES pumps,
        time_s INTEGER NOT NULL,
        flow_ml_h INTEGER NOT NULL,
        pressure_kpa INTEGER,
        total_ml INTEGER NOT NULL,
        PRIMARY KEY (pump_id, time_s)
    ) WITHOUT ROWID;
CREATE UNIQUE INDEX live_journals ON journals (pump_id, journal) WHERE NOT retired;
CREATE INDEX records_by_time ON records (earliest_s);
CREATE INDEX undated_records ON records (latest_s, earliest_s) WHERE time_s IS NULL;
CREATE INDEX runs_by_count ON records (journal_id, total_runs) WHERE kind = 'run';
CREATE TRIGGER sum_minutes AFTER INSERT ON samples BEGIN
        INSERT INTO minutes VALUES (
            new.pump_id, new.time_s / 60 * 60, 1, new.flow_ml_h,
            new.pressure_kpa IS NOT NULL, ifnull(new.pressure_kpa, 0)
        ) ON CONFLICT (pump_id, time_s) DO UPDATE SET
            samples = samples + 1,
            flow_sum = flow_sum + excluded.flow_sum,
            pressures = pressures + excluded.pressures,
            pressure_sum = pressure_sum + excluded.pressure_sum;
    END;
CREATE INDEX records_by_revision ON records (revision);
CREATE TRIGGER revise_new AFTER INSERT ON records BEGIN
    UPDATE records SET revision = (SELECT ifnull(max(revision), 0) + 1 FROM records)
    WHERE rowid = new.rowid;
END;
CREATE TRIGGER revise_dated AFTER UPDATE OF time_s, earliest_s, latest_s ON records BEGIN
    UPDATE records SET revision = (SELECT ifnull(max(revision), 0) + 1 FROM records)
    WHERE rowid = new.rowid;
END;
CREATE INDEX events_by_time ON records (earliest_s) WHERE kind IN ('fault', 'change');
CREATE INDEX runs_by_job ON records (coalesce(billed_tag, tag), earliest_s);
CREATE INDEX runs_by_day ON records (day_s) WHERE day_s IS NOT NULL;
CREATE INDEX numbered_runs ON records (tag) WHERE tag BETWEEN 1 AND 99;
CREATE INDEX journals_by_pump ON journals (pump_id, journal);
CREATE INDEX gaps_by_place ON gaps (journal_id, number);
CREATE INDEX amendments_by_rank ON amendments (rank);
CREATE INDEX amendments_by_board ON amendments (board_id, last_record);
CREATE INDEX amendments_by_tag ON amendments (tag);
CREATE INDEX jobs_by_name ON jobs (name);
COMMIT;
PRAGMA user_version = 2;
