// The jobs of bench/jobs for Scala Spark. Arguments: JOB INPUT OUTPUT ROUNDS.
import java.io.File
import org.apache.commons.io.FileUtils
import org.apache.spark.{SparkConf, SparkContext}
import org.apache.spark.sql.SparkSession

object Jobs {
  val Partitions = 8

  def mix(i: Int): Int = {
    val x = (i ^ (i >>> 16)) * 0x45d9f3b
    ((x ^ (x >>> 16)) * 0x45d9f3b) >>> 1
  }

  def run(sc: SparkContext, job: String, input: String, output: String): String = job match {
    case "trivial" =>
      sc.range(0, 1000).sum().toLong.toString

    case "wordcount" =>
      sc.textFile(s"$input/words.txt", Partitions)
        .flatMap(_.split(' '))
        .map((_, 1))
        .reduceByKey(_ + _, Partitions)
        .top(10)(Ordering.by(_._2))
        .map { case (word, count) => s"$word=$count" }
        .mkString(" ")

    case "aggregate" =>
      sc.parallelize(0 until 20000000, Partitions)
        .map(i => (mix(i) % 3000000, i % 100))
        .reduceByKey(_ + _, Partitions)
        .map { case (key, sum) => (key % 1000 + 1L) * (sum % 97) }
        .reduce(_ + _)
        .toString

    case "sort" =>
      sc.textFile(s"$input/lines.txt", Partitions)
        .map(line => (line.substring(0, 10), line.substring(10)))
        .sortByKey(true, Partitions)
        .map { case (key, rest) => key + rest }
        .saveAsTextFile(output)
      "saved"

    case "csv" | "csv-schema" | "json" | "parquet" =>
      Reading.run(job, input)
  }

  def main(args: Array[String]): Unit = {
    val Array(job, input, output, rounds) = args
    val sc = new SparkContext(new SparkConf().setAppName(job))
    for (_ <- 1 to rounds.toInt) {
      FileUtils.deleteQuietly(new File(output))
      val start = System.nanoTime()
      val answer = run(sc, job, input, output)
      println(s"""{"answer": "$answer", "seconds": ${(System.nanoTime() - start) / 1e9}}""")
    }
    sc.stop()
  }
}

// The jobs of bench/jobs/reading.ts: Spark's own readers, feeding an RDD. Only "csv" has to infer its types.
object Reading {
  val Schema = "id long, customer string, region string, quantity int, price double, paid boolean, note string"

  def run(job: String, input: String): String = {
    val read = SparkSession.builder().getOrCreate().read
    val orders = job match {
      case "csv" => read.option("header", true).option("inferSchema", true).csv(s"$input/orders.csv")
      case "csv-schema" => read.option("header", true).schema(Schema).csv(s"$input/orders.csv")
      case "json" => read.schema(Schema).json(s"$input/orders.jsonl")
      case "parquet" => read.parquet(s"$input/orders.parquet")
    }
    orders.rdd
      .filter(_.getBoolean(5))
      .map { order =>
        val cents = order.getInt(3) * math.round(order.getDouble(4) * 100)
        (order.getString(2), cents + order.getString(1).length + order.getString(6).length)
      }
      .reduceByKey(_ + _, Jobs.Partitions)
      .top(3)(Ordering.by(_._2))
      .map { case (region, cents) => s"$region=$cents" }
      .mkString(" ")
  }
}
