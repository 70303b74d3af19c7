/* An order-entry workload on SQLite: warehouse USERS TRANSACTIONS_PER_USER.
 * Each warehouse is a database in memory, which serves one user at a time. */
#include <pthread.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>

#include "simstrata.h"

enum { WAREHOUSES = 24, ITEMS = 2000, CUSTOMERS = 300, MOST_USERS = 256 };
enum { BEGIN, COMMIT, ORDER, STOCK, LINE, PAY, HISTORY, STATUS, LOW_STOCK, STATEMENTS };

static const char *const SCHEMA =
    "CREATE TABLE stock(item INTEGER PRIMARY KEY, quantity, price, name);"
    "CREATE TABLE customer(id INTEGER PRIMARY KEY, balance, address);"
    "CREATE TABLE orders(id INTEGER PRIMARY KEY, customer);"
    "CREATE INDEX orders_by_customer ON orders(customer);"
    "CREATE TABLE line(of_order, item, amount);"
    "CREATE INDEX lines_by_order ON line(of_order);"
    "CREATE TABLE history(customer, amount);"
    "WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < %d)"
    " INSERT INTO stock SELECT i, 50 + i %% 41, 1 + i %% 97, zeroblob(300) FROM n;"
    "INSERT INTO customer SELECT item, 0, zeroblob(500) FROM stock WHERE item < %d;";

static const char *const SQL[STATEMENTS] = {
    [BEGIN] = "BEGIN",
    [COMMIT] = "COMMIT",
    [ORDER] = "INSERT INTO orders(customer) VALUES (?1)",
    [STOCK] = "UPDATE stock SET quantity = iif(quantity > 15, quantity - 5, quantity + 86) WHERE item = ?1",
    [LINE] = "INSERT INTO line SELECT (SELECT max(id) FROM orders), item, 5 * price FROM stock WHERE item = ?1",
    [PAY] = "UPDATE customer SET balance = balance - 10 WHERE id = ?1",
    [HISTORY] = "INSERT INTO history VALUES (?1, 10)",
    [STATUS] = "SELECT sum(amount) FROM orders JOIN line ON of_order = id WHERE customer = ?1",
    [LOW_STOCK] = "SELECT count(*) FROM (SELECT item FROM line ORDER BY rowid DESC LIMIT 200)"
                  " JOIN stock USING (item) WHERE quantity < ?1",
};

typedef struct {
    _Alignas(64) pthread_mutex_t lock;
    sqlite3 *database;
    sqlite3_stmt *statements[STATEMENTS];
} Warehouse;

static Warehouse warehouses[WAREHOUSES];
static pthread_barrier_t start;
static long transactions;

static void check(const Warehouse *warehouse, int is_sound) {
    if (!is_sound) {
        fprintf(stderr, "warehouse: %s\n", sqlite3_errmsg(warehouse->database));
        exit(1);
    }
}

static void execute(Warehouse *warehouse, int which, int value) {
    sqlite3_stmt *statement = warehouse->statements[which];
    if (sqlite3_bind_parameter_count(statement) > 0)
        sqlite3_bind_int(statement, 1, value);
    while (sqlite3_step(statement) == SQLITE_ROW) {
    }
    check(warehouse, sqlite3_reset(statement) == SQLITE_OK);
}

static void *user(void *number) {
    unsigned seed = 1 + (unsigned)(long)number;
    pthread_barrier_wait(&start);
    for (long done = 0; done < transactions; done++) {
        /* Most go to the user's own warehouse. */
        Warehouse *warehouse = &warehouses[(rand_r(&seed) % 100 < 85 ? (long)number : rand_r(&seed)) % WAREHOUSES];
        int kind = rand_r(&seed) % 100, customer = rand_r(&seed) % CUSTOMERS;
        pthread_mutex_lock(&warehouse->lock);
        execute(warehouse, BEGIN, 0);
        if (kind < 45) {
            execute(warehouse, ORDER, customer);
            for (int lines = 5 + rand_r(&seed) % 11; lines > 0; lines--) {
                int item = rand_r(&seed) % ITEMS;
                execute(warehouse, STOCK, item);
                execute(warehouse, LINE, item);
            }
        } else if (kind < 88) {
            execute(warehouse, PAY, customer);
            execute(warehouse, HISTORY, customer);
        } else if (kind < 96) {
            execute(warehouse, STATUS, customer);
        } else {
            execute(warehouse, LOW_STOCK, 20);
        }
        execute(warehouse, COMMIT, 0);
        pthread_mutex_unlock(&warehouse->lock);
        simstrata_transaction_end();
    }
    return NULL;
}

int main(int count, char **arguments) {
    long users = count == 3 ? atol(arguments[1]) : 0;
    if (users < 1 || users > MOST_USERS)
        return fprintf(stderr, "usage: warehouse USERS TRANSACTIONS_PER_USER\n"), 2;
    transactions = atol(arguments[2]);
    /* As servers do: the statistics would put one lock around every allocation. */
    sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    char *schema = sqlite3_mprintf(SCHEMA, ITEMS - 1, CUSTOMERS);
    for (Warehouse *own = warehouses; own < warehouses + WAREHOUSES; own++) {
        pthread_mutex_init(&own->lock, NULL);
        int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
        check(own, sqlite3_open_v2(":memory:", &own->database, flags, NULL) == SQLITE_OK);
        check(own, sqlite3_exec(own->database, schema, NULL, NULL, NULL) == SQLITE_OK);
        for (int which = 0; which < STATEMENTS; which++)
            check(own, sqlite3_prepare_v2(own->database, SQL[which], -1, &own->statements[which], NULL) == SQLITE_OK);
    }
    pthread_t threads[MOST_USERS];
    pthread_barrier_init(&start, NULL, (unsigned)users + 1);
    for (long number = 0; number < users; number++)
        pthread_create(&threads[number], NULL, user, (void *)number);
    simstrata_region_begin();
    pthread_barrier_wait(&start);
    for (long number = 0; number < users; number++)
        pthread_join(threads[number], NULL);
    simstrata_region_end();
    return 0;
}
