BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('v3.2.0.a');
CREATE TABLE studies (
	study_id INTEGER NOT NULL, 
	study_name VARCHAR(512) NOT NULL, 
	PRIMARY KEY (study_id)
);
INSERT INTO "studies" VALUES(1,'terminal');
CREATE TABLE study_directions (
	study_direction_id INTEGER NOT NULL, 
	direction VARCHAR(8) NOT NULL, 
	study_id INTEGER NOT NULL, 
	objective INTEGER NOT NULL, 
	PRIMARY KEY (study_direction_id), 
	UNIQUE (study_id, objective), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "study_directions" VALUES(1,'MINIMIZE',1,0);
CREATE TABLE study_system_attributes (
	study_system_attribute_id INTEGER NOT NULL, 
	study_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (study_system_attribute_id), 
	UNIQUE (study_id, "key"), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
CREATE TABLE study_user_attributes (
	study_user_attribute_id INTEGER NOT NULL, 
	study_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (study_user_attribute_id), 
	UNIQUE (study_id, "key"), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "study_user_attributes" VALUES(1,1,'yts','{"format": "yts-study", "version": 2, "starting recipe": {"individual": "route", "steps": "init=init_relaxed mutate=mut_rebook", "population": 1, "mutation_rate": 1.0, "init.share": 0.4, "mutate.moves": 100.0, "mutate.window": 1.2, "mutate.tails": 1.0, "mutate.swaps": 1.0, "mutate.relocations": 1.0, "mutate.overtakings": 0.5, "mutate.slot_changes": 2.0, "mutate.compound_rate": 0.15, "mutate.slot_choices": 8, "mutate.softness": 0.35, "mutate.flexible_for": 0.6, "mutate.eagerness": 0.3, "mutate.first_acceptance": 0.012, "mutate.last_acceptance": 0.0001}, "search space": {"mutation_rate": "0 to 1", "init.share": "0 to 0.6", "mutate.moves": "20 to 400, logarithmic", "mutate.window": "0.5 to 4, logarithmic", "mutate.tails": "0.2 to 5, logarithmic", "mutate.swaps": "0.2 to 5, logarithmic", "mutate.relocations": "0.2 to 5, logarithmic", "mutate.overtakings": "0.2 to 5, logarithmic", "mutate.slot_changes": "0.2 to 5, logarithmic", "mutate.compound_rate": "0 to 0.6", "mutate.slot_choices": "1 to 20", "mutate.softness": "0.05 to 2, logarithmic", "mutate.flexible_for": "0 to 0.8", "mutate.eagerness": "0 to 1", "mutate.first_acceptance": "0.002 to 0.02", "mutate.last_acceptance": "2e-05 to 0.001"}, "budget": {"generations": 2}, "runs": {"seed": 1, "repeats": 1}, "training instances": {"stacks-8-s1": "hash e3a46ba0c76ad686"}, "test instances": {"stacks-8-s2": "hash 967c88039a5d887f"}, "order of instances": {"training": "e3a4"}, "code": {"yts-deap": "0.1.0+b7bf85b95162"}, "libraries": {"python": "3.11", "deap": "1.4.4", "numba": "0.68.1", "numpy": "2.4.6", "scipy": "1.17.1"}, "unchecked": {}}');
CREATE TABLE trial_heartbeats (
	trial_heartbeat_id INTEGER NOT NULL, 
	trial_id INTEGER NOT NULL, 
	heartbeat DATETIME NOT NULL, 
	PRIMARY KEY (trial_heartbeat_id), 
	UNIQUE (trial_id), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
CREATE TABLE trial_intermediate_values (
	trial_intermediate_value_id INTEGER NOT NULL, 
	trial_id INTEGER NOT NULL, 
	step INTEGER NOT NULL, 
	intermediate_value FLOAT, 
	intermediate_value_type VARCHAR(7) NOT NULL, 
	PRIMARY KEY (trial_intermediate_value_id), 
	UNIQUE (trial_id, step), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_intermediate_values" VALUES(1,1,0,0.0,'FINITE');
INSERT INTO "trial_intermediate_values" VALUES(2,2,0,0.0,'FINITE');
CREATE TABLE trial_params (
	param_id INTEGER NOT NULL, 
	trial_id INTEGER, 
	param_name VARCHAR(512), 
	param_value FLOAT, 
	distribution_json TEXT, 
	PRIMARY KEY (param_id), 
	UNIQUE (trial_id, param_name), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_params" VALUES(1,1,'mutation_rate',1.0,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0, "high": 1.0, "log": false}}');
INSERT INTO "trial_params" VALUES(2,1,'init.share',0.4,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0, "high": 0.6, "log": false}}');
INSERT INTO "trial_params" VALUES(3,1,'mutate.moves',100.0,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 20.0, "high": 400.0, "log": true}}');
INSERT INTO "trial_params" VALUES(4,1,'mutate.window',1.2,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.5, "high": 4.0, "log": true}}');
INSERT INTO "trial_params" VALUES(5,1,'mutate.tails',1.0,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.2, "high": 5.0, "log": true}}');
INSERT INTO "trial_params" VALUES(6,1,'mutate.swaps',1.0,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.2, "high": 5.0, "log": true}}');
INSERT INTO "trial_params" VALUES(7,1,'mutate.relocations',1.0,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.2, "high": 5.0, "log": true}}');
INSERT INTO "trial_params" VALUES(8,1,'mutate.overtakings',0.5,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.2, "high": 5.0, "log": true}}');
INSERT INTO "trial_params" VALUES(9,1,'mutate.slot_changes',2.0,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.2, "high": 5.0, "log": true}}');
INSERT INTO "trial_params" VALUES(10,1,'mutate.compound_rate',0.15,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0, "high": 0.6, "log": false}}');
INSERT INTO "trial_params" VALUES(11,1,'mutate.slot_choices',8.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 1, "high": 20}}');
INSERT INTO "trial_params" VALUES(12,1,'mutate.softness',0.35,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.05, "high": 2.0, "log": true}}');
INSERT INTO "trial_params" VALUES(13,1,'mutate.flexible_for',0.6,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0, "high": 0.8, "log": false}}');
INSERT INTO "trial_params" VALUES(14,1,'mutate.eagerness',0.3,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0, "high": 1.0, "log": false}}');
INSERT INTO "trial_params" VALUES(15,1,'mutate.first_acceptance',0.012,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.002, "high": 0.02, "log": false}}');
INSERT INTO "trial_params" VALUES(16,1,'mutate.last_acceptance',0.0001,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 2e-05, "high": 0.001, "log": false}}');
INSERT INTO "trial_params" VALUES(17,2,'mutation_rate',7.61181786468579590909e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0, "high": 1.0, "log": false}}');
INSERT INTO "trial_params" VALUES(18,2,'init.share',2.07207868091520280851e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0, "high": 0.6, "log": false}}');
INSERT INTO "trial_params" VALUES(19,2,'mutate.moves',2.66157550706069407904e+01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 20.0, "high": 400.0, "log": true}}');
INSERT INTO "trial_params" VALUES(20,2,'mutate.window',1.36428318895534506083e+00,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.5, "high": 4.0, "log": true}}');
INSERT INTO "trial_params" VALUES(21,2,'mutate.tails',1.94504359702454587832e+00,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.2, "high": 5.0, "log": true}}');
INSERT INTO "trial_params" VALUES(22,2,'mutate.swaps',3.49852043058595352231e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.2, "high": 5.0, "log": true}}');
INSERT INTO "trial_params" VALUES(23,2,'mutate.relocations',2.76607264213356573989e+00,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.2, "high": 5.0, "log": true}}');
INSERT INTO "trial_params" VALUES(24,2,'mutate.overtakings',3.01337039652948168733e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.2, "high": 5.0, "log": true}}');
INSERT INTO "trial_params" VALUES(25,2,'mutate.slot_changes',3.76876128961478329415e+00,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.2, "high": 5.0, "log": true}}');
INSERT INTO "trial_params" VALUES(26,2,'mutate.compound_rate',3.29766415359062869949e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0, "high": 0.6, "log": false}}');
INSERT INTO "trial_params" VALUES(27,2,'mutate.slot_choices',3.0,'{"name": "IntDistribution", "attributes": {"log": false, "step": 1, "low": 1, "high": 20}}');
INSERT INTO "trial_params" VALUES(28,2,'mutate.softness',2.63311416741270454267e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.05, "high": 2.0, "log": true}}');
INSERT INTO "trial_params" VALUES(29,2,'mutate.flexible_for',4.78443983352891955007e-02,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0, "high": 0.8, "log": false}}');
INSERT INTO "trial_params" VALUES(30,2,'mutate.eagerness',1.14965534853592066255e-01,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.0, "high": 1.0, "log": false}}');
INSERT INTO "trial_params" VALUES(31,2,'mutate.first_acceptance',2.30355464697982147137e-03,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 0.002, "high": 0.02, "log": false}}');
INSERT INTO "trial_params" VALUES(32,2,'mutate.last_acceptance',9.47053702458080202963e-04,'{"name": "FloatDistribution", "attributes": {"step": null, "low": 2e-05, "high": 0.001, "log": false}}');
CREATE TABLE trial_system_attributes (
	trial_system_attribute_id INTEGER NOT NULL, 
	trial_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (trial_system_attribute_id), 
	UNIQUE (trial_id, "key"), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_system_attributes" VALUES(1,1,'fixed_params','{"mutation_rate": 1.0, "init.share": 0.4, "mutate.moves": 100.0, "mutate.window": 1.2, "mutate.tails": 1.0, "mutate.swaps": 1.0, "mutate.relocations": 1.0, "mutate.overtakings": 0.5, "mutate.slot_changes": 2.0, "mutate.compound_rate": 0.15, "mutate.slot_choices": 8, "mutate.softness": 0.35, "mutate.flexible_for": 0.6, "mutate.eagerness": 0.3, "mutate.first_acceptance": 0.012, "mutate.last_acceptance": 0.0001}');
CREATE TABLE trial_user_attributes (
	trial_user_attribute_id INTEGER NOT NULL, 
	trial_id INTEGER, 
	"key" VARCHAR(512), 
	value_json TEXT, 
	PRIMARY KEY (trial_user_attribute_id), 
	UNIQUE (trial_id, "key"), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_user_attributes" VALUES(1,1,'runs','1');
INSERT INTO "trial_user_attributes" VALUES(2,2,'runs','1');
CREATE TABLE trial_values (
	trial_value_id INTEGER NOT NULL, 
	trial_id INTEGER NOT NULL, 
	objective INTEGER NOT NULL, 
	value FLOAT, 
	value_type VARCHAR(7) NOT NULL, 
	PRIMARY KEY (trial_value_id), 
	UNIQUE (trial_id, objective), 
	FOREIGN KEY(trial_id) REFERENCES trials (trial_id)
);
INSERT INTO "trial_values" VALUES(1,1,0,0.0,'FINITE');
INSERT INTO "trial_values" VALUES(2,2,0,0.0,'FINITE');
CREATE TABLE trials (
	trial_id INTEGER NOT NULL, 
	number INTEGER, 
	study_id INTEGER, 
	state VARCHAR(8) NOT NULL, 
	datetime_start DATETIME, 
	datetime_complete DATETIME, 
	PRIMARY KEY (trial_id), 
	FOREIGN KEY(study_id) REFERENCES studies (study_id)
);
INSERT INTO "trials" VALUES(1,0,1,'COMPLETE','2026-12-24 18:08:44.525500','2026-12-24 18:08:44.529680');
INSERT INTO "trials" VALUES(2,1,1,'COMPLETE','2026-12-24 18:08:44.857103','2026-12-24 18:08:44.933319');
CREATE TABLE version_info (
	version_info_id INTEGER NOT NULL, 
	schema_version INTEGER, 
	library_version VARCHAR(256), 
	PRIMARY KEY (version_info_id), 
	CHECK (version_info_id=1)
);
INSERT INTO "version_info" VALUES(1,12,'5.1.0');
CREATE UNIQUE INDEX ix_studies_study_name ON studies (study_name);
CREATE INDEX ix_trials_study_id ON trials (study_id);
COMMIT;