package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lotwise/lotwise/connectors/kafka"
	"github.com/lotwise/lotwise/internal/testbed"
)

// fromManual is the first block of a language on the page about ERPs.
func fromManual(t *testing.T, language string) string {
	t.Helper()
	_, rest, _ := strings.Cut(read(t, "../docs/erp.md"), "```"+language+"\n")
	block, _, found := strings.Cut(rest, "```")
	if !found {
		t.Fatalf("the manual has no block of %s", language)
	}
	return block
}

// deliveries has the default replica identity, and a status whose default the mapping does not take.
const deliveries = `
	CREATE TABLE purchases (po text PRIMARY KEY, sku text NOT NULL, qty integer NOT NULL DEFAULT 1, due date NOT NULL, status text NOT NULL DEFAULT 'draft', site text DEFAULT 'main');
	ALTER PUBLICATION lotwise ADD TABLE purchases;
	GRANT SELECT ON purchases TO debezium;
	INSERT INTO purchases VALUES ('PO-0', 'A', 5, '2027-03-20', 'sent', NULL), ('PO-1', 'A', 5, '2027-03-20', 'sent', 'main');`

const deliveriesMapping = `
  - {topic: erp.public.purchases, debezium: true, plant: p, type: receipt, when: {status: sent, site: main}, fields: {receipt: po, item: sku, quantity: qty, due: due}}`

func TestManualsDebeziumSetupWorks(t *testing.T) {
	testbed.NeedReal(t)
	s := newSite(t)
	database := testbed.NewPostgres(t)
	database.SQL(t, "postgres", "CREATE DATABASE erp")
	database.SQL(t, "erp", fromManual(t, "sql"))
	database.SQL(t, "erp", deliveries)
	insert := func(id, number int, status, due string) string {
		return fmt.Sprintf("INSERT INTO sales_orders VALUES (%d, %d, 'A', 12.5, '%s', '%s');", id, number, due, status)
	}
	database.SQL(t, "erp", insert(1, 4711, "open", "2027-03-03")+insert(2, 4712, "open", "2027-03-03")+insert(3, 4713, "open", "2027-03-03")+insert(4, 4714, "quoted", "2027-03-03"))

	var connector struct {
		Name   string            `json:"name"`
		Config map[string]string `json:"config"`
	}
	testbed.Must(t, json.Unmarshal([]byte(fromManual(t, "json")), &connector))
	connector.Config["database.hostname"] = "127.0.0.1"
	connector.Config["database.port"] = testbed.Port(database.Address)
	connector.Config["table.include.list"] += ",public.purchases"
	settings, _ := json.Marshal(connector)
	config := filepath.Join(t.TempDir(), "config.yaml")
	testbed.Must(t, os.WriteFile(config, []byte(strings.ReplaceAll(fromManual(t, "yaml"), "plant: bottling", "plant: p")+deliveriesMapping), 0o600))
	s.env = append(s.env, "LOTWISE_CONFIG="+config)
	s.run("topics", "create")
	s.load(workshop, "-- items.csv --\nitem,unit\nA,kg\nB,kg\n")
	s.serve(monday)
	testbed.Debezium(t, s.broker, settings)

	awaitOrder := func(number string) {
		testbed.Eventually(t, "order "+number, func() bool { return s.state()["order\x1f"+number+"\x1f"] != "" })
	}
	awaitOrder("4713")
	snapshot := s.replan("snapshot")
	wantOrders(t, snapshot, "4711", "4712", "4713", "O1")
	if first := snapshot.Orders[0]; first.Quantity != 12.5 || !first.Due.Equal(testbed.Time("2027-03-04T00:00:00+01:00")) {
		t.Errorf("got %+v", first)
	}

	database.SQL(t, "erp", `BEGIN;
		DELETE FROM sales_orders WHERE id = 1;`+insert(5, 4711, "released", "9999-12-31")+`
		UPDATE sales_orders SET status = 'cancelled' WHERE id = 2;
		UPDATE sales_orders SET status = 'open' WHERE id = 4;
		COMMIT;
		ALTER TABLE sales_orders REPLICA IDENTITY DEFAULT;
		DELETE FROM sales_orders WHERE id = 3;`+insert(6, 4716, "open", "2027-03-05"))
	awaitOrder("4716")
	testbed.Eventually(t, "the dead letter", func() bool { return strings.Contains(s.text("dead_letter"), "REPLICA IDENTITY FULL") })
	testbed.Eventually(t, "the changes", func() bool {
		state := fmt.Sprint(s.state())
		return strings.Contains(state, "9999-12-31") && strings.Contains(state, `"4714"`) && strings.Contains(state, "deleted_order\x1f4712")
	})
	wantOrders(t, s.replan("changed"), "4711", "4713", "4714", "4716", "O1")

	receipts := func() string {
		records, err := s.state().Records()
		testbed.Must(t, err)
		return fmt.Sprint(records.Receipts)
	}
	testbed.Eventually(t, "the purchase", func() bool { return strings.Contains(receipts(), "PO-1") })
	if strings.Contains(receipts(), "PO-0") {
		t.Errorf("a null was taken for its column's default: %s", receipts())
	}
	database.SQL(t, "erp", "DELETE FROM purchases WHERE po = 'PO-1'")
	testbed.Eventually(t, "the delete that has only its key", func() bool { return receipts() == "[]" })
}

func TestTimeWithNoZoneWaitsForItsPlant(t *testing.T) {
	const mapping = `LOTWISE_MAPPINGS=[{topic: zoneless, debezium: true, plant: p, type: stock_movement, fields: {item: sku, quantity: qty, time: at}}]`
	s := newSite(t, mapping)
	s.load(workshop, "-- stock.csv --\nitem,quantity,time\nA,40,2027-03-01 05:00\n")
	for _, row := range []string{`{"sku": "A", "qty": 40, "at": "2027-03-01 04:30"}`, `{"sku": "A", "qty": 5, "at": "2027-03-01 05:10"}`} {
		testbed.Must(t, s.kafka.Send(t.Context(), kafka.Message{Topic: "zoneless", Value: []byte(row)}))
	}
	s.serve(monday)
	if got := s.replan("r").Orders[0].Stock; got != 45 {
		t.Errorf("the stock is %g", got)
	}
}
