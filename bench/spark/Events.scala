// The jobs of bench/jobs/events.ts for Scala Spark, with Jackson, case classes and Kryo.
import com.fasterxml.jackson.databind.ObjectMapper
import org.apache.spark.SparkContext
import Jobs.{Partitions, listed}

object Events {
  case class Page(url: String, referrer: String)
  case class Event(id: String, user: String, time: Long, page: Page, tags: Array[String], amount: Option[Double])
  case class Address(country: String, city: String)
  case class User(id: String, name: String, plan: String, address: Address)

  /** Registered with Kryo, which would otherwise write a class's name with each record. */
  val Classes = Array[Class[_]](classOf[Page], classOf[Event], classOf[Address], classOf[User], classOf[Array[String]])
  val SessionGapMs = 30 * 60 * 1000
  val mapper = new ObjectMapper()

  def parseEvent(line: String): Event = {
    val json = mapper.readTree(line)
    val (page, tags) = (json.get("page"), json.get("tags"))
    Event(
      json.get("id").textValue,
      json.get("user").textValue,
      json.get("time").longValue,
      Page(page.get("url").textValue, page.get("referrer").textValue),
      Array.tabulate(tags.size)(tags.get(_).textValue),
      Option(json.get("amount")).map(_.doubleValue))
  }

  def parseUser(line: String): User = {
    val json = mapper.readTree(line)
    val address = Address(json.get("address").get("country").textValue, json.get("address").get("city").textValue)
    User(json.get("id").textValue, json.get("name").textValue, json.get("plan").textValue, address)
  }

  def weigh(event: Event): Long = {
    val referrer = if (event.page.referrer == null) 0 else event.page.referrer.length
    event.time % 1000 + event.page.url.length + referrer + event.tags.length + math.round(event.amount.getOrElse(0.0) * 100)
  }

  def run(sc: SparkContext, job: String, input: String): String = {
    val events = sc.textFile(s"$input/events.jsonl", Partitions).map(parseEvent)
    job match {
      case "dedupe" =>
        val latest = events.keyBy(_.id).reduceByKey((a, b) => if (b.time > a.time) b else a, Partitions)
        latest.map { case (_, event) => weigh(event) }.reduce(_ + _).toString

      case "sessions" =>
        events.keyBy(_.user).groupByKey(Partitions)
          .map { case (_, group) =>
            val sorted = group.toArray.sortBy(_.time)
            1L + (1 until sorted.length).count(i => sorted(i).time - sorted(i - 1).time > SessionGapMs)
          }
          .reduce(_ + _)
          .toString

      case "enrich" =>
        val users = sc.textFile(s"$input/users.jsonl", Partitions).map(parseUser).keyBy(_.id)
        val weights = events.keyBy(_.user).join(users, Partitions)
          .map { case (_, (event, user)) => (user.address.country, weigh(event)) }
        listed(weights.reduceByKey(_ + _, Partitions).top(5)(Ordering.by(_._2)))
    }
  }
}
